#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lusyn_fuzz::smtlib(bytes));
