//! What is known of one version of a document. Dropping it cancels the search for more.

use std::sync::Arc;

use lusyn::internal::Index;
use lusyn::{Conflict, Diagnostic, Mend, Place, Remark, Report};

use super::analysis::{Analysis, Job, News, Outcome};
use super::files::Files;
use super::workers;

pub struct Document {
    analysis: Arc<Analysis>,
    /// Missing while the text is being read.
    pub index: Option<Result<Index, String>>,
    /// None if the syntax has errors.
    pub contracts: Vec<Checked>,
}

/// What is known of one contract.
pub struct Checked {
    pub node: String,
    /// That of its name.
    pub place: Place,
    pub report: Option<Box<Report>>,
    /// Why it cannot be decided, with the warnings.
    pub errors: Vec<Diagnostic>,
    pub conflicts: Vec<Conflict>,
    pub mends: Vec<Mend>,
    pub findings: Vec<Remark>,
    pub failure: Option<String>,
}

impl Document {
    pub fn start(analysis: Analysis) -> Self {
        let analysis = Arc::new(analysis);
        workers::start(analysis.clone(), Job::Index);
        Self {
            analysis,
            index: None,
            contracts: Vec::new(),
        }
    }

    pub fn files(&self) -> &Files {
        &self.analysis.files
    }

    pub fn index(&self) -> Option<&Index> {
        self.index.as_ref()?.as_ref().ok()
    }

    /// Whether each contract has its verdict, or a reason for having none.
    pub fn is_decided(&self) -> bool {
        self.index.is_some() && !self.contracts.iter().any(Checked::is_pending)
    }

    pub fn hear(&mut self, news: News) {
        match news {
            News::Indexed(index) => {
                self.contracts
                    .extend(index.contracts().into_iter().map(Checked::new));
                self.index = Some(Ok(index));
            }
            News::Unindexed(cause) => self.index = Some(Err(cause)),
            News::Of(number, outcome) => self.contracts[number].hear(outcome),
        }
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        self.analysis.cancel();
    }
}

impl Checked {
    fn new((node, place): (String, Place)) -> Self {
        Self {
            node,
            place,
            report: None,
            errors: Vec::new(),
            conflicts: Vec::new(),
            mends: Vec::new(),
            findings: Vec::new(),
            failure: None,
        }
    }

    pub fn is_pending(&self) -> bool {
        self.report.is_none() && self.errors.is_empty() && self.failure.is_none()
    }

    fn hear(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Invalid(errors) => self.errors = errors,
            Outcome::Decided(report) => {
                self.conflicts.extend(report.conflict.clone());
                self.report = Some(report);
            }
            Outcome::Conflict(conflict) => {
                if (self.conflicts.iter()).all(|known| known.requirements != conflict.requirements)
                {
                    self.conflicts.push(conflict);
                }
            }
            Outcome::Mends(mends) => self.mends = mends,
            Outcome::Findings(findings) => self.findings = findings,
            Outcome::Failed(cause) => self.failure = Some(cause),
        }
    }
}
