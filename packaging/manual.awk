# Turns the output of `COMMAND --help` into a manual page, so that the two cannot disagree.
# Variables: page (mwi-ttf-run), version, date, and see (the related pages, parted by spaces).

function roff(text) {
  gsub(/\\/, "\\e", text)
  gsub(/-/, "\\-", text)
  return "\\&" text
}

function heading(title) {
  print ".SH " title
  section = title
}

NR == 1 {
  printf ".TH %s 1 %s \"mwi-ttf %s\"\n.nh\n.ad l\n", toupper(page), date, version
  heading("NAME")
  print page " \\- " substr(roff($0), 3)
  next
}

/^$/ { parted = 1; next }

sub(/^Usage: /, "") {
  heading("SYNOPSIS")
  print "\\fB" roff($0) "\\fR"
  next
}

/^(Commands|Arguments|Options):$/ {
  heading(toupper(substr($0, 1, length($0) - 1)))
  next
}

# An entry of a list. Its text follows after two spaces, or on lines that are indented further.
section ~ /^(COMMANDS|ARGUMENTS|OPTIONS)$/ && /^ / {
  continued = /^       /
  sub(/^ +/, "")
  if (continued) {
    print ".br\n" roff($0)
  } else {
    gap = index($0 "  ", "  ")
    print ".TP\n\\fB" roff(substr($0, 1, gap - 1)) "\\fR"
    text = substr($0, gap)
    if (sub(/^ +/, "", text)) print roff(text)
  }
  next
}

{
  if (section == "NAME") heading("DESCRIPTION")
  else if (section != "DESCRIPTION" && section != "NOTES") heading("NOTES")
  else if (parted) print ".PP"
  parted = 0
  print /^ / ? ".nf\n" roff($0) "\n.fi" : roff($0)
}

END {
  heading("SEE ALSO")
  count = split(see, pages, " ")
  for (at = 1; at <= count; at++) print "\\fB" roff(pages[at]) "\\fR(1)" (at < count ? "," : "")
  print ".PP\nThe whole manual is in " roff("share/doc/mwi-ttf") ", under the prefix of the installation."
}
