//! Between `file:` URIs and paths.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// Nothing for a text that is no file, such as one that has never been saved.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    let path = local.filter(|path| path.starts_with('/')).unwrap_or(rest);
    native(percent_decode_str(path).collect())
}

#[cfg(unix)]
fn native(path: Vec<u8>) -> Option<PathBuf> {
    use std::os::unix::ffi::OsStringExt;
    Some(std::ffi::OsString::from_vec(path).into())
}

#[cfg(not(unix))]
fn native(path: Vec<u8>) -> Option<PathBuf> {
    let has_drive = path.get(2) == Some(&b':');
    Some(
        std::str::from_utf8(&path[usize::from(has_drive)..])
            .ok()?
            .into(),
    )
}

pub fn of_path(path: &Path) -> String {
    let mut bytes = path.as_os_str().as_encoded_bytes().to_vec();
    if cfg!(windows) {
        let plain = path
            .to_string_lossy()
            .replace(r"\\?\UNC\", r"\\")
            .replace(r"\\?\", "/");
        bytes = plain.replace('\\', "/").into_bytes();
    }
    let host = if bytes.starts_with(b"//") { "" } else { "//" };
    format!("file:{host}{}", percent_encode(&bytes, ESCAPED))
}

/// The same for every path to one file, even if that has not been saved yet.
pub fn identity(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize()
        .ok()
        .or_else(unsaved)
        .unwrap_or_else(|| path.into())
}
