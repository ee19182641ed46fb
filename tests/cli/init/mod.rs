//! `init`.

mod probe;

use crate::support::Scratch;
use crate::support::profiles::FIRST;

#[test]
fn what_init_writes_is_checked_and_run_as_it_is() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    scratch.exec(&format!("init --target {}", server.address)).exits(0).says("mwi-ttf check --profile mwi-ttf.yaml");
    assert!(scratch.read("mwi-ttf.yaml").starts_with("# yaml-language-server: $schema="));
    let checked = scratch.exec(&format!("check --profile mwi-ttf.yaml --tp {FIRST} MWI_N03_021"));
    checked.exits(0).says("1 of 2 test purposes can run").says("name a real user in `users.served`");
    checked.says(&format!("mwi-ttf run --profile mwi-ttf.yaml --tp {FIRST},MWI_N03_021"));
    assert!(!scratch.path("reports").exists());
    scratch.run(&format!("--profile mwi-ttf.yaml --tp {FIRST}")).exits(0);
    scratch.exec("init ue phone.yaml").exits(0);
    scratch.exec("check --profile phone.yaml").exits(0).says("untried actions.start (manual)");
}

#[test]
fn init_takes_its_role_and_file_in_each_form_and_never_overwrites() {
    let scratch = Scratch::new();
    for (arguments, file, role) in
        [("S-CSCF", "mwi-ttf.yaml", "scscf"), ("a.yaml", "a.yaml", "as"), ("--iut ue b.yaml", "b.yaml", "ue")]
    {
        scratch.exec(&format!("init {arguments}")).exits(0);
        assert!(scratch.read(file).contains(&format!("  role: {role}\n")));
    }
    scratch.exec("init ue").exits(2).says("mwi-ttf.yaml exists already");
    assert!(scratch.read("mwi-ttf.yaml").contains("role: scscf"));
    scratch.exec("init - --target [::1]:5080").exits(0).says("address: \"[::1]:5080\"");
    assert!(!scratch.path("-").exists());
    scratch.exec("init --iut as ue").exits(2).says("give one");
    scratch.exec("init scsf c.yaml").exits(2).says("did you mean `scscf`?");
    scratch.exec("init ue c.yaml --target 127.0.0.1:5060").exits(2).says("leave --target out");
}
