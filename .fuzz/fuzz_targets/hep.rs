#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The last byte doubles as the size of the chunks.
    mwi_trace::invariants::hep(bytes, bytes.last().copied().unwrap_or(1).into());
});
