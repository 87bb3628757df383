//! Synthesizes `heater.rs`. If the contract cannot be kept, the build fails with the conflict.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use lusyn::{Contract, Options, Reals, Target};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=heater.lus");
    let contract = Contract::parse("heater.lus", fs::read("heater.lus")?)?;
    // A budget, unlike a time limit, ends a search at the same point on every machine.
    let component = contract.synthesize(&Options::new().budget(100_000_000))?;
    for warning in &component.report().warnings {
        println!("cargo::warning={}", warning.message);
    }
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    for file in component.emit(&[Target::Rust], Reals::Double)?.files {
        fs::write(folder.join(file.name), file.text)?;
    }
    Ok(())
}
