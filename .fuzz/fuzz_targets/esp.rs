#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mwi_net::check_esp_invariants(bytes));
