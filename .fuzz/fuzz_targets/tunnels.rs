#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mwi_ttf_fuzz::capture::decode::invariants::tunnels(bytes));
