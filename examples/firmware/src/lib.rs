//! Firmware whose controller is written by `build.rs`.

#![no_std]

pub mod heater {
    include!(concat!(env!("OUT_DIR"), "/heater.rs"));
}
