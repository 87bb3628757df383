//! The files of one analysis: a document and what it includes, from the editor or else from disk.
//!
//! Invariant: each file is read once, so all the results of an analysis are about the same texts.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lusyn::internal::decode;
use lusyn::{Parser, Place};
use serde_json::{Value, json};

use super::text::Text;
use super::uri;

pub type Reader = fn(&Path) -> Result<Vec<u8>, String>;

#[derive(Clone)]
pub struct Buffer {
    pub uri: String,
    pub text: Arc<Text>,
}

pub struct Files {
    pub main: Buffer,
    /// What the library calls the main file. Other names are relative to its folder.
    pub name: String,
    folder: Option<PathBuf>,
    /// What the editor holds, by [`uri::identity`].
    open: HashMap<PathBuf, Buffer>,
    read: Reader,
    found: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    /// By name, each with the path in the main file that led to it.
    included: HashMap<String, (Buffer, String)>,
    names: HashMap<PathBuf, String>,
    /// Whether some file could not be read.
    has_gaps: bool,
}

impl Files {
    pub fn new(main: Buffer, open: HashMap<PathBuf, Buffer>, read: Reader) -> Self {
        let path = uri::to_path(&main.uri);
        let name = path.as_deref().and_then(Path::file_name);
        let name = name.map_or(main.uri.clone(), |name| name.to_string_lossy().into());
        let mut found = Found::default();
        found
            .names
            .extend(path.iter().map(|path| (uri::identity(path), name.clone())));
        Self {
            folder: path.as_deref().and_then(Path::parent).map(PathBuf::from),
            found: Mutex::new(found),
            main,
            name,
            open,
            read,
        }
    }

    pub fn parser(&self) -> Parser<'_> {
        Parser::new().includes(|from, written| {
            let included = self.include(from, written);
            let (name, buffer) = included.inspect_err(|_| self.found().has_gaps = true)?;
            Ok((name, buffer.text.content.clone().into_bytes()))
        })
    }

    fn include(&self, from: &str, written: &str) -> Result<(String, Buffer), String> {
        let folder = self
            .folder
            .as_ref()
            .ok_or("save this file first, so that it has a folder")?;
        let name = Path::new(from)
            .parent()
            .unwrap_or(Path::new(""))
            .join(written);
        let (path, name) = (folder.join(&name), name.to_string_lossy().into_owned());
        let identity = uri::identity(&path);

        if let Some(known) = self.known(&identity) {
            return Ok(known);
        }
        let buffer = match self.open.get(&identity) {
            Some(buffer) => buffer.clone(),
            // A pipe or a device might never end, or be the editor's own channel.
            None if path.exists() && !path.is_file() => {
                return Err(format!("{name} is not a file"));
            }
            None => Buffer {
                text: Arc::new(Text::new(&decode(&(self.read)(&path)?))),
                uri: uri::of_path(&identity),
            },
        };
        let root = self.root(from).unwrap_or_else(|| written.into());
        let mut found = self.found();
        found.names.insert(identity, name.clone());
        found.included.insert(name.clone(), (buffer.clone(), root));
        Ok((name, buffer))
    }

    fn known(&self, identity: &Path) -> Option<(String, Buffer)> {
        let name = self.found().names.get(identity).cloned()?;
        self.named(&name).map(|buffer| (name, buffer))
    }

    pub fn named(&self, name: &str) -> Option<Buffer> {
        let included = || Some(self.found().included.get(name)?.0.clone());
        (name == self.name)
            .then(|| self.main.clone())
            .or_else(included)
    }

    /// The file that a path in the main file was found to mean.
    pub fn written(&self, path: &str) -> Option<Buffer> {
        Some(
            self.known(&uri::identity(&self.folder.as_ref()?.join(path)))?
                .1,
        )
    }

    /// The path in the main file through which another is included.
    pub fn root(&self, name: &str) -> Option<String> {
        Some(self.found().included.get(name)?.1.clone())
    }

    /// A path that led nowhere has no identity, and may come to lead to any file.
    pub fn may_hold(&self, identity: &Path) -> bool {
        let found = self.found();
        found.has_gaps || found.names.contains_key(identity)
    }

    pub fn location(&self, place: &Place) -> Option<Value> {
        let Buffer { uri, text } = self.named(&place.file)?;
        Some(json!({"uri": uri, "range": text.range(place)}))
    }

    fn found(&self) -> MutexGuard<'_, Found> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
