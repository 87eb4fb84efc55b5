#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| wuldo_sygus::fuzzing::certificate(bytes));
