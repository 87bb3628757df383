//! Reading and writing files.
//!
//! Invariant: a file is replaced whole or not at all, and none is until all are on disk.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use lusyn::internal::MAX_FILE_BYTES;
use lusyn::{Contract, Parser};

use super::outcome::Failure;

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Box<dyn Read>, String> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    let file = fs::File::open(path);
    Ok(Box::new(
        file.map_err(|error| cannot("read", path, &error))?,
    ))
}

pub fn read(path: &Path) -> Result<Vec<u8>, String> {
    // UTF-16 takes twice the room of the text that the limit is about.
    let (most, mut bytes) = (2 * MAX_FILE_BYTES + 2, Vec::with_capacity(1 << 14));
    open(path)?
        .take(most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| cannot("read", path, &error))?;
    if bytes.len() > most {
        return Err(format!(
            "{}: the file size exceeds the limit of {} MiB",
            path.display(),
            MAX_FILE_BYTES >> 20
        ));
    }
    Ok(bytes)
}

pub fn contract(path: &Path, node: Option<&str>) -> Result<Contract, Failure> {
    let name = path.to_string_lossy().into_owned();
    // A file keeps the name by which it was first reached, so that it is included once.
    let mut known: Vec<(Option<PathBuf>, String)> = Vec::new();
    let mut parser = Parser::new().includes(|from, written| {
        if known.is_empty() {
            known.push((path.canonicalize().ok(), name.clone()));
        }
        let included = Path::new(from)
            .parent()
            .unwrap_or(Path::new("."))
            .join(written);
        let real = included
            .canonicalize()
            .map_err(|error| cannot("read", &included, &error))?;
        let bytes = read(&real)?;
        known.push((Some(real.clone()), included.to_string_lossy().into_owned()));
        let first = known.iter().find(|file| file.0.as_ref() == Some(&real));
        Ok((first.map(|file| file.1.clone()).unwrap_or_default(), bytes))
    });
    if let Some(node) = node {
        parser = parser.node(node);
    }
    Ok(parser.parse(&name, read(path)?)?)
}

pub fn write(files: &[(PathBuf, &str)]) -> Result<(), String> {
    let mut drafts: Vec<(PathBuf, PathBuf)> = Vec::new();
    let mut attempt = || {
        for (path, text) in files {
            let failed = |error| cannot("write", path, &error);
            // A link keeps pointing at its file.
            let target = if path.is_symlink() {
                path.canonicalize().unwrap_or(path.clone())
            } else {
                path.clone()
            };
            let before = target.metadata().ok();
            if before.as_ref().is_some_and(fs::Metadata::is_dir) {
                return Err(failed(io::ErrorKind::IsADirectory.into()));
            }
            let draft =
                target.with_file_name(format!(".lusyn-{}-{}", std::process::id(), drafts.len()));
            let mut file = fs::File::create(&draft).map_err(failed)?;
            drafts.push((draft, target));
            file.write_all(text.as_bytes()).map_err(failed)?;
            before
                .map_or(Ok(()), |before| file.set_permissions(before.permissions()))
                .map_err(failed)?;
        }
        drafts.iter().try_for_each(|(draft, target)| {
            fs::rename(draft, target).map_err(|error| cannot("write", target, &error))
        })
    };
    attempt().inspect_err(|_| {
        drafts
            .iter()
            .for_each(|(draft, _)| drop(fs::remove_file(draft)))
    })
}

pub fn cannot(verb: &str, path: &Path, error: &io::Error) -> String {
    let cause = error.to_string();
    format!(
        "cannot {verb} {}: {}",
        path.display(),
        cause.split(" (os error").next().unwrap_or(&cause)
    )
}
