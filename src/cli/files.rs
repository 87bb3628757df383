//! Reading and writing files.
//!
//! Invariant: a file is replaced whole or not at all, and none is until all are on disk.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use lusyn::Parser;
use lusyn::internal::MAX_FILE_BYTES;

use super::watchdog;

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Box<dyn Read>, String> {
    if path == Path::new("-") || !path.is_file() {
        watchdog::wake();
    }
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    let file = fs::File::open(path);
    Ok(Box::new(
        file.map_err(|error| cannot("read", path, &error))?,
    ))
}

/// What messages call a file that [`open`] reads.
pub fn name(path: &Path) -> String {
    match path == Path::new("-") {
        true => "standard input".into(),
        false => path.to_string_lossy().into(),
    }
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

/// One that finds the includes of the file on disk.
pub fn parser(path: &Path) -> Parser<'_> {
    // A file keeps the name by which it was first reached, so that it is included once.
    let mut known: HashMap<PathBuf, String> = HashMap::new();
    Parser::new().includes(move |from, written| {
        if known.is_empty() {
            let name = path.to_string_lossy().into_owned();
            known.extend(path.canonicalize().map(|real| (real, name)));
        }
        let included = Path::new(from)
            .parent()
            .unwrap_or(Path::new("."))
            .join(written);
        let real = included
            .canonicalize()
            .map_err(|error| cannot("read", &included, &error))?;
        let bytes = read(&real)?;
        let name = known
            .entry(real)
            .or_insert_with(|| included.to_string_lossy().into_owned());
        Ok((name.clone(), bytes))
    })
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
