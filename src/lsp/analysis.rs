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
    /// It names its contract and reads it again, so that a long queue holds little memory.
    Ask(Question, usize, String),
}

#[derive(Clone, Copy)]
pub enum Question {
    Verdict,
    Review,
    Diagnosis,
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
                jobs.extend(
                    contracts.map(|(number, (node, _))| Job::Ask(Question::Verdict, number, node)),
                );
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

    /// Gives the question that follows from the answer.
    fn ask(&self, question: Question, node: &str, tell: impl Fn(Outcome)) -> Option<Question> {
        let Files { name, main, .. } = &self.files;
        match (
            self.parser().node(node).parse(name, &main.text.content),
            question,
        ) {
            (Ok(contract), Question::Verdict) => {
                let report = contract.check(&self.options());
                let verdict = report.verdict;
                tell(Outcome::Decided(report.into()));
                return match verdict {
                    Verdict::Realizable => Some(Question::Review),
                    Verdict::Unrealizable => Some(Question::Diagnosis),
                    _ => None,
                };
            }
            (Ok(contract), Question::Review) => {
                tell(Outcome::Findings(contract.review(&self.options()).findings))
            }
            (Ok(contract), Question::Diagnosis) => self.diagnose(&contract, tell),
            (Err(Error::Invalid(messages)), _) => tell(Outcome::Invalid(messages)),
            (Err(Error::Unread(report)), Question::Verdict) => tell(Outcome::Decided(report)),
            (Err(Error::Unread(_)), _) => {}
            (Err(error), _) => tell(Outcome::Failed(error.to_string())),
        }
        None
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
        let Job::Ask(question, number, node) = job else {
            return self.index();
        };
        let next = self.ask(question, &node, |outcome| {
            (self.tell)(News::Of(number, outcome))
        });
        Vec::from_iter(next.map(|question| Job::Ask(question, number, node)))
    }

    fn fail(&self, job: Job, cause: String) {
        (self.tell)(match job {
            Job::Index => News::Unindexed(cause),
            Job::Ask(_, number, _) => News::Of(number, Outcome::Failed(cause)),
        });
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}
