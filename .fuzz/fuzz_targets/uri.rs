#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mwi_sip::invariants::uri(&String::from_utf8_lossy(bytes)));
