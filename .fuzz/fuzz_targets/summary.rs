#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mwi_sip::body::invariants::summary(bytes));
