//! All that can be said of an unrealizable contract: its conflicts, its repairs and its mends.

use super::contract::Contract;
use super::explain::reason;
use super::mend::Mend;
use super::options::Options;
use super::report::{Diagnosis, Finding, Reason};
use crate::explain::{self, Cut, Mender};
use crate::realize::{Phase, Progress};

impl Contract {
    /// Lists the minimal conflicts and the minimal repairs of an unrealizable contract, up to
    /// `limit` of them in all. `hear` gets each as soon as it is found. The mends come only with the
    /// result, and the search for them has a bounded effort of its own.
    pub fn diagnose(
        &self,
        options: &Options,
        limit: usize,
        mut hear: impl FnMut(Finding),
    ) -> Diagnosis {
        let (budget, explainer, search) =
            (options.meter(), self.explainer(), options.search(false));
        let (system, found) = self.decide(options, false, &budget);
        let (mut conflicts, mut repairs, mut mends, mut cut) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        if let (Some(system), explain::Verdict::Unrealizable(first)) = (system, &found.verdict) {
            let aside = budget.fork();
            let editor = (!options.skips_mends)
                .then(|| self.text.editor(&aside).ok())
                .flatten();
            let mut mender = (editor.as_ref())
                .map(|editor| Mender::new(&system, editor, &search, found.effort, &aside));
            options.tell(Progress::of(Phase::Diagnose));
            let mut keep = |finding| match finding {
                explain::Finding::Conflict(conflict) => {
                    let members = conflict.guarantees.clone();
                    let conflict = explainer.conflict(conflict);
                    hear(Finding::Conflict(&conflict));
                    conflicts.push(conflict);
                    if let Some(mender) = mender.as_mut().filter(|m| m.is_listening()) {
                        options.tell(Progress::of(Phase::Mend));
                        mender.hear(&members);
                        options.tell(Progress::of(Phase::Diagnose));
                    }
                }
                explain::Finding::Repair(dropped) => {
                    let repair = explainer.guarantees(&dropped);
                    hear(Finding::Repair(&repair));
                    repairs.push(repair);
                }
            };
            cut =
                explain::diagnose(&system, &search, &budget, first.clone(), limit, &mut keep).err();
            mends = mender.map_or_else(Vec::new, Mender::mends);
            cut = aside.ask().err().map(Cut::Stopped).or(cut);
            budget.absorb(&aside);
        }
        let public = |mend| Mend::new(mend, &conflicts, &self.text);
        Diagnosis {
            report: explainer.report(found, self.warnings(), &budget),
            mends: mends.into_iter().map(public).collect(),
            conflicts,
            repairs,
            cut_short: cut.map(|cut| match cut {
                Cut::Limit => Reason::Limit,
                Cut::Stopped(stop) => reason(stop),
                Cut::Undecided => Reason::Undecided,
            }),
        }
    }
}
