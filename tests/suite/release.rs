//! What was written against the first release keeps working.
//!
//! Invariant: the callers and the samples here are frozen. A change that one of them refuses is a
//! break, and is mended in the product. A later release adds callers of its own.

#[cfg(feature = "cli")]
mod generated;
mod library;
#[cfg(feature = "cli")]
mod program;

/// A folder with the contracts, the traces and the certificate that the first release read.
#[cfg(feature = "cli")]
fn samples() -> crate::cli::Folder {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/release/samples");
    let files = std::fs::read_dir(folder).unwrap().map(Result::unwrap);
    files.fold(crate::cli::Folder::new(), |copy, file| {
        let bytes = std::fs::read(file.path()).unwrap();
        copy.with(file.file_name().to_str().unwrap(), bytes)
    })
}
