//! The work on one version of a document, in the background.
//!
//! The text is indexed first. Then each contract is decided, and only after that come its review,
//! or its mends and its other conflicts.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use lusyn::internal::{self, Index};
use lusyn::{
    Conflict, Contract, Diagnostic, Error, Finding, Interruption, Mend, Options, Parser, Reason,
    Remark, Report, Verdict,
};

use super::files::{Files, Reader};
use super::workers::Work;

/// How many conflicts and repairs are listed. More would bury the text in marks.
const MOST_FINDINGS: usize = 12;

pub type Limit = Box<dyn Fn() -> Option<Interruption> + Send + Sync>;

pub struct Settings {
    pub options: Options,
    /// Starts the clock of one search.
    pub limit: Box<dyn Fn() -> Limit + Send + Sync>,
    pub read: Reader,
}

/// A contract is known by its place in [`Index::contracts`].
pub enum News {
    Indexed(Index),
    Unindexed(String),
    Of(usize, Outcome),
}

pub enum Outcome {
    Invalid(Vec<Diagnostic>),
    Decided(Box<Report>),
    /// One beyond that of the report.
    Conflict(Conflict),
    Mends(Vec<Mend>),
    Findings(Vec<Remark>),
    Failed(String),
}

#[derive(Clone)]
pub enum Job {
    Index,
    Decide(usize, String),
    Review(usize, Arc<Contract>),
    Diagnose(usize, Arc<Contract>),
}

pub struct Analysis {
    pub files: Files,
    settings: Arc<Settings>,
    cancelled: Arc<AtomicBool>,
    tell: Box<dyn Fn(News) + Send + Sync>,
}

impl Analysis {
    pub fn new(
        files: Files,
        settings: Arc<Settings>,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> Self {
        Self {
            files,
            settings,
            cancelled: Arc::default(),
            tell: Box::new(tell),
        }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    fn interrupt(&self) -> impl Fn() -> Option<Interruption> + Send + Sync + use<> {
        let (cancelled, limit) = (self.cancelled.clone(), (self.settings.limit)());
        move || (cancelled.load(Relaxed).then_some(Interruption::Cancelled)).or_else(&limit)
    }

    fn options(&self) -> Options {
        self.settings.options.clone().interrupt(self.interrupt())
    }

    fn parser(&self) -> Parser<'_> {
        self.files.parser().interrupt(self.interrupt())
    }

    fn index(&self) -> Vec<Job> {
        let Files { name, main, .. } = &self.files;
        let (news, mut jobs) = (&self.tell, Vec::new());
        match internal::index(self.parser(), name, &main.text.content) {
            Ok(index) => {
                let contracts = index.contracts().into_iter().enumerate();
                jobs.extend(contracts.map(|(number, (node, _))| Job::Decide(number, node)));
                news(News::Indexed(index));
            }
            Err(Error::Unread(report)) => {
                let why = report.open.map(|open| open.message).unwrap_or_default();
                news(News::Unindexed(format!("the file is not read: {why}")));
            }
            Err(error) => news(News::Unindexed(error.to_string())),
        }
        jobs
    }

    fn decide(&self, number: usize, node: &str) -> Option<Job> {
        let Files { name, main, .. } = &self.files;
        let (outcome, next) = match self.parser().node(node).parse(name, &main.text.content) {
            Ok(contract) => {
                let report = contract.check(&self.options());
                let next = match report.verdict {
                    Verdict::Realizable => Some(Job::Review(number, contract.into())),
                    Verdict::Unrealizable => Some(Job::Diagnose(number, contract.into())),
                    _ => None,
                };
                (Outcome::Decided(report.into()), next)
            }
            Err(Error::Invalid(messages)) => (Outcome::Invalid(messages), None),
            Err(Error::Unread(report)) => (Outcome::Decided(report), None),
            Err(error) => (Outcome::Failed(error.to_string()), None),
        };
        (self.tell)(News::Of(number, outcome));
        next
    }

    /// Mends of the whole contract need only its first conflict, so they do not wait for the list.
    fn diagnose(&self, contract: &Contract, tell: impl Fn(Outcome)) {
        let (brief, mut options) = (
            contract.diagnose(&self.options(), 1, |_| ()),
            self.options(),
        );
        if !brief.mends.is_empty() {
            tell(Outcome::Mends(brief.mends));
            options = internal::without_mends(options);
        }
        if brief.cut_short != Some(Reason::Limit) {
            return;
        }
        let diagnosis = contract.diagnose(&options, MOST_FINDINGS, |finding| {
            if let Finding::Conflict(conflict) = finding {
                tell(Outcome::Conflict(conflict.clone()));
            }
        });
        if !diagnosis.mends.is_empty() {
            tell(Outcome::Mends(diagnosis.mends));
        }
    }
}

impl Work for Analysis {
    type Job = Job;

    fn perform(&self, job: Job) -> Vec<Job> {
        match job {
            Job::Index => return self.index(),
            Job::Decide(number, node) => return Vec::from_iter(self.decide(number, &node)),
            Job::Review(number, contract) => {
                let findings = contract.review(&self.options()).findings;
                (self.tell)(News::Of(number, Outcome::Findings(findings)));
            }
            Job::Diagnose(number, contract) => {
                self.diagnose(&contract, |outcome| (self.tell)(News::Of(number, outcome)))
            }
        }
        Vec::new()
    }

    fn fail(&self, job: Job, cause: String) {
        (self.tell)(match job {
            Job::Index => News::Unindexed(cause),
            Job::Decide(number, _) | Job::Review(number, _) | Job::Diagnose(number, _) => {
                News::Of(number, Outcome::Failed(cause))
            }
        });
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}
