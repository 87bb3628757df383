//! The open documents: which must be analyzed again, and when their diagnostics go out.
//!
//! Invariant: a file's diagnostics are those that all open documents have in it, and none go out
//! while some of them are about an older text.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::analysis::{Analysis, News, Settings};
use super::document::Document;
use super::files::{Buffer, Files};
use super::text::Text;
use super::{diagnostics, uri};

/// How long the old diagnostics stay after an edit, so that they do not flicker before a quick verdict.
const GRACE: Duration = Duration::from_millis(100);
/// After publishing, the server rests this many times as long, which a file of many contracts needs.
const REST: u32 = 4;

/// News, with the number of the analysis that has it.
pub struct Bulletin(u64, News);

pub struct Workspace {
    settings: Arc<Settings>,
    tell: Arc<dyn Fn(Bulletin) + Send + Sync>,
    open: BTreeMap<String, Entry>,
    analyses: u64,
    /// The files whose diagnostics have changed.
    unpublished: BTreeSet<String>,
    rests_until: Instant,
}

struct Entry {
    buffer: Buffer,
    version: Option<i64>,
    identity: Option<PathBuf>,
    edited: Instant,
    /// With the number of its analysis, unless that is yet to start.
    document: Option<(u64, Document)>,
    /// Its diagnostics, by the URI of their file.
    shown: BTreeMap<String, Vec<Value>>,
    /// Whether those are about an older text.
    is_outdated: bool,
    /// When they are to be made anew.
    due: Option<Instant>,
}

impl Workspace {
    pub fn new(settings: Settings, tell: impl Fn(Bulletin) + Send + Sync + 'static) -> Self {
        Self {
            settings: Arc::new(settings),
            tell: Arc::new(tell),
            open: BTreeMap::new(),
            analyses: 0,
            unpublished: BTreeSet::new(),
            rests_until: Instant::now(),
        }
    }

    pub fn document(&self, uri: &str) -> Option<&Document> {
        self.open.get(uri)?.document()
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        self.open.values().filter_map(Entry::document)
    }

    pub fn version(&self, uri: &str) -> Option<i64> {
        self.open.get(uri)?.version
    }

    pub fn is_reading(&self, uri: &str) -> bool {
        self.open.contains_key(uri)
            && self
                .document(uri)
                .is_none_or(|document| document.index.is_none())
    }

    pub fn edit(&mut self, uri: &str, version: Option<i64>, text: Text) {
        let shown = self.open.remove(uri).map(|before| before.shown);
        self.touch(uri);
        let buffer = Buffer {
            uri: uri.into(),
            text: Arc::new(text),
        };
        let entry = Entry {
            buffer,
            version,
            identity: identity(uri),
            edited: Instant::now(),
            document: None,
            shown: shown.unwrap_or_default(),
            is_outdated: true,
            due: None,
        };
        self.open.insert(uri.into(), entry);
    }

    /// Reads the included files again, of one document or of all. Which file has changed on disk
    /// is no guide, as it may be a link or a folder on the way to another.
    pub fn reload(&mut self, only: Option<&str>) {
        let has_includes = |document: &Document| {
            document
                .index()
                .is_none_or(|index| !index.includes().is_empty())
        };
        for (uri, entry) in &mut self.open {
            if only.is_none_or(|only| only == uri) && entry.document().is_some_and(has_includes) {
                entry.outdate();
            }
        }
    }

    pub fn close(&mut self, uri: &str) {
        if let Some(entry) = self.open.remove(uri) {
            self.unpublished
                .extend(entry.shown.into_keys().chain([uri.into()]));
            self.touch(uri);
        }
    }

    /// Outdates the documents that include a file.
    fn touch(&mut self, uri: &str) {
        if let Some(identity) = identity(uri) {
            let entries = self.open.values_mut();
            entries
                .filter(|entry| entry.may_include(&identity))
                .for_each(Entry::outdate);
        }
    }

    /// Ends all work.
    pub fn abandon(&mut self) {
        self.open.clear();
        self.unpublished.clear();
    }

    /// Starts the analyses that are lacking.
    pub fn analyze(&mut self) {
        if self.open.values().all(|entry| entry.document.is_some()) {
            return;
        }
        // A file can be open under two names, and then the later edit counts.
        let mut latest: HashMap<&PathBuf, &Entry> = HashMap::new();
        for entry in self.open.values() {
            if let Some(identity) = &entry.identity
                && latest
                    .get(identity)
                    .is_none_or(|other| other.edited < entry.edited)
            {
                latest.insert(identity, entry);
            }
        }
        let buffers = latest
            .into_iter()
            .map(|(identity, entry)| (identity.clone(), entry.buffer.clone()));
        let buffers: HashMap<_, _> = buffers.collect();
        for entry in self
            .open
            .values_mut()
            .filter(|entry| entry.document.is_none())
        {
            self.analyses += 1;
            let (number, tell) = (self.analyses, self.tell.clone());
            let files = Files::new(entry.buffer.clone(), buffers.clone(), self.settings.read);
            let analysis = Analysis::new(files, self.settings.clone(), move |news| {
                tell(Bulletin(number, news))
            });
            entry.document = Some((number, Document::start(analysis)));
            entry.due = Some(Instant::now() + GRACE);
        }
    }

    pub fn hear(&mut self, Bulletin(number, news): Bulletin) {
        for entry in self.open.values_mut() {
            if let Some((_, document)) = entry.document.as_mut().filter(|(own, _)| *own == number) {
                document.hear(news);
                if document.is_decided() || entry.due.is_none() {
                    entry.due = Some(Instant::now());
                }
                return;
            }
        }
    }

    /// Sends the diagnostics that are due, and tells when the next will be.
    pub fn publish(&mut self, send: impl Fn(Value)) -> Option<Instant> {
        let began = Instant::now();
        if began < self.rests_until {
            return Some(self.rests_until);
        }
        for entry in self.open.values_mut() {
            if let Some(document) = entry
                .document()
                .filter(|_| entry.due.is_some_and(|due| due <= began))
            {
                let shown = diagnostics::of(document);
                self.unpublished
                    .extend(entry.shown.keys().chain(shown.keys()).cloned());
                (entry.shown, entry.is_outdated, entry.due) = (shown, false, None);
            }
        }
        for uri in std::mem::take(&mut self.unpublished) {
            match self.diagnostics(&uri) {
                Some(diagnostics) => {
                    let mut params = json!({"uri": uri, "diagnostics": diagnostics});
                    self.version(&uri)
                        .into_iter()
                        .for_each(|version| params["version"] = version.into());
                    send(params);
                }
                None => _ = self.unpublished.insert(uri),
            }
        }
        self.rests_until = began + began.elapsed() * (1 + REST);
        self.open.values().filter_map(|entry| entry.due).min()
    }

    /// Nothing while some are outdated. What several contracts have in common is told once.
    fn diagnostics(&self, uri: &str) -> Option<Vec<&Value>> {
        let (mut all, mut seen) = (Vec::new(), HashSet::new());
        for (own, entry) in &self.open {
            let shown = entry.shown.get(uri);
            if entry.is_outdated && (own == uri || shown.is_some()) {
                return None;
            }
            all.extend(
                shown
                    .into_iter()
                    .flatten()
                    .filter(|each| seen.insert(each.to_string())),
            );
        }
        Some(all)
    }
}

impl Entry {
    fn document(&self) -> Option<&Document> {
        self.document.as_ref().map(|(_, document)| document)
    }

    fn may_include(&self, identity: &Path) -> bool {
        let may =
            |document: &Document| document.index.is_none() || document.files().may_hold(identity);
        self.document().is_some_and(may)
    }

    fn outdate(&mut self) {
        (self.document, self.is_outdated, self.due) = (None, true, None);
    }
}

fn identity(uri: &str) -> Option<PathBuf> {
    uri::to_path(uri).map(|path| uri::identity(&path))
}
