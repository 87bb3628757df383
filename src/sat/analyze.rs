//! Conflict analysis: the first unique implication point, recursive minimization of the learned
//! clause (on an explicit stack), and the assumptions behind a failure.
//!
//! Invariant: between analyses no variable is marked.

use super::clauses::{Clauses, Reason};
use super::{Lit, Sat, Trail, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    /// In the clause, or implied by it.
    Seen,
    /// Known not to be implied by the clause.
    Needed,
}

#[derive(Default)]
pub struct Analysis {
    marks: Vec<Mark>,
    marked: Vec<Var>,
    learned: Vec<Lit>,
    /// By level: whether the learned clause has a literal there.
    levels: Vec<bool>,
    /// Variables being minimized, each with how many literals of its reason are done.
    stack: Vec<(Var, usize)>,
}

impl Reason {
    /// The false literals that force the implied one.
    #[inline]
    pub(super) fn literals<'a>(&'a self, trail: &'a Trail, clauses: &'a Clauses) -> &'a [Lit] {
        match self {
            Self::Decision => &[],
            Self::Binary(other) => std::slice::from_ref(other),
            Self::Clause(id) => &clauses.literals(*id)[1..],
            Self::Theory(start) => trail.explanation(*start),
        }
    }
}

impl Sat {
    /// Learns from `conflict`, jumps back and asserts what was learned. Returns its glue.
    pub(super) fn learn(&mut self) -> u32 {
        let levels = self.conflict.iter().map(|l| self.trail.level_of(l.var()));
        let level = levels.max().unwrap_or(0);
        if level == 0 {
            self.refuted = true;
            return 0;
        }
        self.backtrack(level);
        self.resolve_to_first_cut();
        self.visits += 8 * self.analysis.marked.len() as u64;
        let glue = self.analysis.minimize(&self.trail, &self.clauses);
        self.analysis.unmark();
        self.order.decay();

        let learned = &mut self.analysis.learned;
        let asserted = learned[0];
        let latest = (1..learned.len()).max_by_key(|&i| self.trail.level_of(learned[i].var()));
        let (level, reason) = latest.map_or((0, Reason::Decision), |latest| {
            learned.swap(1, latest);
            let level = self.trail.level_of(learned[1].var());
            (level, self.clauses.attach(learned, Some(glue)))
        });
        self.backtrack(level);
        self.trail.assign(asserted, reason);
        glue
    }

    fn resolve_to_first_cut(&mut self) {
        let (trail, analysis) = (&self.trail, &mut self.analysis);
        analysis.learned.clear();
        analysis.learned.push(Lit::FALSE);
        let (mut open, mut position) = (0, trail.literals().len());
        let mut clause = &self.conflict[..];
        loop {
            for &literal in clause {
                let (variable, level) = (literal.var(), trail.level_of(literal.var()));
                if level > 0 && analysis.marks[variable.index()] == Mark::None {
                    analysis.mark(variable, Mark::Seen);
                    self.order.bump(variable);
                    if level == trail.level() {
                        open += 1;
                    } else {
                        analysis.learned.push(literal);
                    }
                }
            }
            position -= 1;
            while analysis.marks[trail.literals()[position].var().index()] == Mark::None {
                position -= 1;
            }
            let pivot = trail.literals()[position];
            open -= 1;
            if open == 0 {
                analysis.learned[0] = !pivot;
                return;
            }
            let reason = trail.reason(pivot.var());
            if let Reason::Clause(id) = *reason {
                self.clauses.set_used(id, true);
            }
            clause = reason.literals(trail, &self.clauses);
        }
    }

    /// Leaves in `conflict` an assumption that is false, and the assumptions that make it so.
    pub(super) fn blame_assumptions(&mut self, failed: Lit) {
        self.conflict.clear();
        self.conflict.push(failed);
        let (trail, analysis) = (&self.trail, &mut self.analysis);
        if trail.level_of(failed.var()) > 0 {
            analysis.mark(failed.var(), Mark::Seen);
        }
        let mut next = 0;
        while let Some(&variable) = analysis.marked.get(next) {
            next += 1;
            let reason = trail.reason(variable);
            if *reason == Reason::Decision {
                let positive = trail.value(variable.positive()) == Some(true);
                self.conflict.push(variable.literal(positive));
            }
            for cause in reason.literals(trail, &self.clauses) {
                let cause = cause.var();
                if trail.level_of(cause) > 0 && analysis.marks[cause.index()] == Mark::None {
                    analysis.mark(cause, Mark::Seen);
                }
            }
        }
        analysis.unmark();
    }
}

impl Analysis {
    pub fn add_variable(&mut self) {
        self.marks.push(Mark::None);
    }

    #[inline]
    fn mark(&mut self, variable: Var, mark: Mark) {
        self.marks[variable.index()] = mark;
        self.marked.push(variable);
    }

    fn unmark(&mut self) {
        for variable in self.marked.drain(..) {
            self.marks[variable.index()] = Mark::None;
        }
    }

    /// Drops the learned literals that the others imply, and counts the levels of the rest.
    fn minimize(&mut self, trail: &Trail, clauses: &Clauses) -> u32 {
        let mut learned = std::mem::take(&mut self.learned);
        let level = |literal: &Lit| trail.level_of(literal.var()) as usize;
        self.levels
            .resize(self.levels.len().max(trail.level() as usize + 1), false);
        learned.iter().for_each(|l| self.levels[level(l)] = true);
        let asserted = learned[0];
        learned.retain(|&l| l == asserted || !self.is_implied(l.var(), trail, clauses));
        // A level that lost all its literals keeps its flag, which only prunes less next time.
        let levels = learned
            .iter()
            .filter(|l| std::mem::take(&mut self.levels[level(l)]));
        let glue = levels.count() as u32;
        self.learned = learned;
        glue
    }

    fn is_implied(&mut self, root: Var, trail: &Trail, clauses: &Clauses) -> bool {
        if *trail.reason(root) == Reason::Decision {
            return false;
        }
        let (mut variable, mut done) = (root, 0);
        loop {
            let causes = trail.reason(variable).literals(trail, clauses);
            let unsettled = causes[done..].iter().position(|cause| {
                self.marks[cause.var().index()] != Mark::Seen && trail.level_of(cause.var()) > 0
            });
            let Some(offset) = unsettled else {
                let Some(parent) = self.stack.pop() else {
                    return true;
                };
                self.mark(variable, Mark::Seen);
                (variable, done) = parent;
                continue;
            };
            let cause = causes[done + offset].var();
            self.stack.push((variable, done + offset + 1));
            if self.marks[cause.index()] == Mark::Needed
                || !self.levels[trail.level_of(cause) as usize]
                || *trail.reason(cause) == Reason::Decision
            {
                while let Some((variable, _)) = self.stack.pop() {
                    if variable != root {
                        self.mark(variable, Mark::Needed);
                    }
                }
                return false;
            }
            (variable, done) = (cause, 0);
        }
    }
}
