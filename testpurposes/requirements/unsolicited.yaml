# MWI without a subscription. These requirements are checked only for an IUT whose profile claims it, by `iut.mwi`.

- id: unsolicited-accepted
  role: subscriber
  topic: unsolicited
  statement: >-
    A phone that is set up for unsolicited MWI accepts a summary outside any subscription, whether Subscription-State is
    missing, active or terminated, and whether To names the user's domain or the phone's own host.
  sources:
    - { document: Common practice, clause: "for phones", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and a phone that refuses the form which its server
    sends never learns of a message.

- id: unsolicited-shown
  role: subscriber
  topic: unsolicited
  statement: A phone that is set up for unsolicited MWI lights and clears its lamp as the latest such summary says.
  sources:
    - { document: Common practice, clause: "for phones", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and the lamp is all that such a NOTIFY is for.

- id: unsolicited-lines-apart
  role: subscriber
  topic: unsolicited
  statement: An unsolicited summary for one line, or for a line that the phone lacks, does not change what another shows.
  sources:
    - { document: Common practice, clause: "for phones", force: stated }
