//! A `read` step with a `count`.

use crate::support::{BINARY, Ran, Scratch};

const PURPOSE: &str = "
id: ONE
title: One of three messages is read
iut: as
preamble: [deposit: {}, deposit: {}, deposit: {}]
steps:
  - read: { count: 1 }
  - use: subscribe
  - expect: { request: NOTIFY, body: { Messages-Waiting: 'yes', Voice-Message: { new: 2, old: 1 } } }
";

/// Runs the test purpose on a served AS. In the means of `read`, CONTROL stands for the words of `mwi-ttf control`.
fn read_one_by(means: &str) -> Ran {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let actions = format!("actions: {{ deposit: {{ command: [CONTROL] }}, read: {means} }}");
    let control = format!("'{BINARY}', control, '{}'", server.control.unwrap());
    scratch.outside_as(server.address, "", &actions.replace("CONTROL", &control));
    scratch.write("own/one.yaml", PURPOSE);
    scratch.exec("run --profile p.yaml --tp-dir own --tp ONE --out out")
}

#[test]
fn a_command_gets_the_count() {
    read_one_by("{ command: [CONTROL] }").exits(0);
}

#[test]
fn a_command_that_ignores_the_count_is_not_held_against_the_as() {
    read_one_by("{ command: [env, -u, MWI_COUNT, CONTROL] }").exits(3).says("ignores MWI_COUNT");
}

#[test]
fn a_means_that_cannot_take_a_count_is_not_used() {
    read_one_by("{ call: { dtmf: '1,7' } }").exits(3).says("would read every message");
}

#[test]
fn only_a_read_has_a_count() {
    let scratch = Scratch::new();
    scratch.write("own/one.yaml", PURPOSE.replace("read: {", "clear: {"));
    scratch.exec("run --tp-dir own --tp ONE").exits(2).says("only `read` takes a `count`");
}
