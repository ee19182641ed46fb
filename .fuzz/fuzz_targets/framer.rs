#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The last bytes double as the sizes of the chunks.
    mwi_sip::invariants::framer(bytes, &bytes[bytes.len().saturating_sub(4)..]);
});
