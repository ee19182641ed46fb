//! `completions`.

use crate::support::Scratch;

#[test]
fn bash_completes_subcommands_and_words() {
    let scratch = Scratch::new();
    scratch.write("completion", &scratch.exec("completions bash").exits(0).text);
    let script = r#"source completion
        complete_line() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); "$(complete -p mwi-ttf | sed 's/.*-F \([^ ]*\).*/\1/')" "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"; }
        complete_line mwi-ttf che; complete_line mwi-ttf run --iut sc"#;
    let ran = scratch.finish(std::process::Command::new("bash").args(["-c", script]).current_dir(scratch.path("")));
    assert_eq!(ran.text, "check\nscscf\n");
}
