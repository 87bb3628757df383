//! A shield: a machine that lets proposed outputs pass if they are safe, and corrects them if not.
//!
//! A move is *safe* if it keeps the contract now, and leads into the region from which a strategy
//! wins. The shield implements a derived contract, with the proposals as further inputs, and with
//! further outputs that tell what it did. Invariant: the region is never narrowed to suit the
//! strategy's own moves, so of the polish only those passes run that change no output.

mod correct;
mod guess;
mod limits;
mod nearest;
mod room;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

use super::{close, flags, plain, polish};
use crate::budget::{Budget, Stop};
use crate::realize::proof::{Prover, Unproved, discharge};
use crate::realize::region::whole_region;
use crate::realize::{Options, Phase, Progress};
use crate::skolem::Scope;
use crate::system::{
    Claim, Domain, Implementation, Kind, Port, Record, Shape, Shielding, Signal, Strategy, System,
};
use crate::term::{Map, Substitution, Term};
use correct::Corrector;

/// The effort of one question whose answer only makes the shield smaller.
const QUESTION: u64 = 1 << 18;
/// The search for the whole region gives each engine this effort more than the verdict took.
const SEARCH_EFFORT: u64 = 1 << 22;
/// The proof of fine corrections may take this effort, and so many times what all before it took.
const PROOF_EFFORT: u64 = 1 << 25;
const PROOF_FACTOR: u64 = 8;

/// `contract` is as it was read, and `won` is the same with what the strategy has added to it.
pub fn shield(
    contract: &System,
    (won, strategy): (System, &Strategy),
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Implementation, Unproved> {
    let effort = SEARCH_EFFORT + budget.spent();
    let mut moves = Moves::new(won, strategy.clone(), budget)?;
    if moves.is_cautious()
        && let Some((won, strategy)) = whole_region(contract, options, effort, budget)?
    {
        moves = Moves::new(won, strategy, budget)?;
    }
    progress(Progress::of(Phase::Simplify));
    let has_room = moves.make_room();
    let fine = match has_room {
        true => None,
        false => moves.fine(budget, progress)?,
    };
    let mut machine = match fine {
        Some(machine) => machine,
        None => moves.checked(has_room, budget, progress)?,
    };
    limits::find(&mut machine, moves.passes, budget)?;
    Ok(machine)
}

/// Which moves are safe. A conjunct is left out if it holds whatever the outputs are.
struct Moves {
    system: System,
    strategy: Strategy,
    /// What each guarantee asks of the outputs.
    guarantees: Vec<Term>,
    /// What staying in the region asks beyond the contract.
    foresight: Vec<Term>,
    /// The test of a proposal: all that, and what the types and the assumptions ask.
    passes: Term,
    /// The whole condition, with nothing left out.
    safe: Term,
    /// The same with the room that the test leaves.
    roomy: Term,
}

impl Moves {
    fn new(mut system: System, strategy: Strategy, budget: &Budget) -> Result<Self, Stop> {
        let (kept, [_, typed]) = (system.kept(), system.domains());
        let mut next: Substitution = system.nexts().collect();
        let terms = &mut system.terms;
        let mut outputs = Scope::new(system.outputs.iter().map(|output| output.term));
        let stays = next.apply(terms, strategy.invariant);
        budget.spend(4 * next.size())?;
        let safe = terms.and([kept, stays]);
        let mut asked = |roots: Vec<Term>| {
            let mut conjuncts = terms.conjuncts(roots);
            budget.spend(10 + 4 * conjuncts.len() as u64)?;
            conjuncts.retain(|&conjunct| outputs.depends(terms, conjunct));
            Ok((terms.and(conjuncts.iter().copied()), conjuncts))
        };
        let guarantees = system.guarantees.iter().map(|g| Ok(asked(vec![g.term])?.0));
        let guarantees: Vec<Term> = guarantees.collect::<Result<_, Stop>>()?;
        let assumed = system.assumptions.iter().map(|assumption| assumption.term);
        let (assumed, ahead) = (
            asked(assumed.chain(typed).collect())?.1,
            asked(vec![stays])?.1,
        );
        let mut prover = Prover::new(budget, system.first);
        prover.assume(terms, [strategy.invariant, strategy.legal, kept]);
        let mut foresight = Vec::new();
        for conjunct in ahead {
            if budget.within(QUESTION, || prover.prove(terms, conjunct))? != Some(true) {
                foresight.push(conjunct);
            }
        }
        let passes = terms.and([&guarantees[..], &assumed, &foresight].concat());
        Ok(Self {
            system,
            strategy,
            guarantees,
            foresight,
            passes,
            safe,
            roomy: safe,
        })
    }

    /// A region that forbids no move that keeps the contract is whole, however it was found.
    fn is_cautious(&self) -> bool {
        !self.strategy.whole && !self.foresight.is_empty()
    }

    /// A cautious shield for a plant loses next to nothing by keeping a little further from the
    /// edge of its region, where rounding cannot carry a move over it. Tells whether this is one.
    fn make_room(&mut self) -> bool {
        let (is_cautious, terms) = (self.is_cautious(), &mut self.system.terms);
        let ahead = terms.and(self.foresight.iter().copied());
        if !is_cautious || room::tighten(terms, ahead) == ahead {
            return false;
        }
        self.passes = room::tighten(terms, self.passes);
        self.roomy = terms.and([self.safe, self.passes]);
        true
    }

    /// The shield whose corrections are proved to be safe, unless that proof is too dear.
    fn fine(
        &self,
        budget: &Budget,
        progress: &dyn Fn(Progress),
    ) -> Result<Option<Implementation>, Stop> {
        let mut machine = self.machine(true, budget)?;
        polish::tidy(&mut machine, budget)?;
        progress(Progress::of(Phase::Prove));
        let effort = PROOF_EFFORT + PROOF_FACTOR * budget.spent();
        let is_proved = budget.within(effort, || match discharge(&mut machine, budget) {
            Err(Unproved::Stopped(stop)) => Err(stop),
            // The solver knows a product only by its spelling, which a correction can change.
            Err(failure) => {
                debug_assert!(!self.system.nonlinear.is_empty(), "{failure:?}");
                Ok(false)
            }
            Ok(()) => Ok(true),
        })?;
        Ok((is_proved == Some(true)).then_some(machine))
    }

    /// The shield that tests its own corrections.
    fn checked(
        &self,
        has_room: bool,
        budget: &Budget,
        progress: &dyn Fn(Progress),
    ) -> Result<Implementation, Unproved> {
        let mut machine = self.machine(false, budget)?;
        if self.system.nonlinear.is_empty() {
            polish::tidy(&mut machine, budget)?;
        }
        progress(Progress::of(Phase::Prove));
        discharge(&mut machine, budget)?;
        guess::add(&mut machine, has_room, budget)?;
        Ok(machine)
    }

    /// Unless `is_fine`, an unsafe proposal is replaced by the strategy's move.
    fn machine(&self, is_fine: bool, budget: &Budget) -> Result<Implementation, Stop> {
        let (mut system, mut strategy) = (self.system.copy(budget)?, self.strategy.clone());
        let proposals: Vec<Term> = system.outputs.iter().map(|output| output.term).collect();
        let mut let_out = propose(&mut system);
        let [typed, _] = system.domains();
        let (terms, first) = (&mut system.terms, system.first);
        let outputs = let_out.apply_all(terms, &proposals);
        let legal = terms.conjuncts([strategy.legal].into_iter().chain(typed));
        strategy.legal = terms.and(legal);
        let (passes, asked) = (self.passes, let_out.apply(terms, self.passes));
        budget.spend(4 * let_out.size())?;

        let premise = terms.and([strategy.invariant, strategy.legal]);
        let mut corrector = Corrector::new(terms, first, premise, budget);
        let corrections = match is_fine {
            true => corrector.correct(asked, &outputs, &proposals, &strategy.outputs)?,
            false => strategy.outputs,
        };
        let is_approximate = !is_fine || corrector.has_walked;
        let chosen = proposals.iter().zip(corrections);
        strategy.outputs = (chosen.map(|(&p, other)| terms.ite(passes, p, other))).collect();
        let kept = [passes].into_iter().chain(self.guarantees.iter().copied());
        strategy.outputs.extend(kept.map(|kept| terms.not(kept)));

        let claims = self.claims(&mut system);
        let shielding = Shielding {
            limits: vec![None; proposals.len()],
            is_cautious: self.is_cautious(),
            is_approximate,
            guessing: None,
        };
        let mut machine = plain(system, &strategy);
        (machine.kind, machine.claims) = (Kind::Shield(shielding), claims);
        close(&mut machine);
        Ok(machine)
    }

    /// Adds the outputs that tell what the shield did, and says what they and the others mean.
    fn claims(&self, system: &mut System) -> Vec<Claim> {
        let pairs = self.system.outputs.iter().zip(&system.outputs);
        let same: Vec<Term> = (pairs.map(|(p, o)| system.terms.equal(p.term, o.term))).collect();
        let guarantees = &self.system.guarantees;
        let corrected = flags::scalar(system, "corrected", Domain::Bool);
        let broken = flags::record(system, "broken", "Guarantees", guarantees);
        let terms = &mut system.terms;
        let pairs = broken.into_iter().zip(guarantees);
        let truthful: Vec<Term> = pairs.map(|(flag, g)| terms.xor(flag, g.term)).collect();
        let passes = terms.not(corrected);
        let claims = [
            (
                "The guarantees that the proposal is said to break are those that it breaks.",
                [Term::TRUE, terms.and(truthful)],
            ),
            (
                "A proposal that breaks the contract or leaves the region is said to be corrected.",
                [Term::TRUE, terms.or([corrected, self.safe])],
            ),
            (
                "A proposal that keeps the contract and stays in the region, with any room that the \
                shield leaves for rounding, passes unchanged.",
                [self.roomy, terms.and(same.into_iter().chain([passes]))],
            ),
        ];
        (claims.map(|(text, [given, term])| Claim { text, given, term })).into()
    }
}

/// Adds the input `proposed`, a record of the outputs. It takes over their variables, so that a
/// proposal is tested by the contract's own terms, under their names. Returns what is put in their
/// place in the contract.
fn propose(system: &mut System) -> Substitution {
    let fields = system.output_ports.iter();
    let record = Record {
        name: "Proposal".into(),
        fields: fields
            .map(|port| (port.name.clone(), port.shape.clone()))
            .collect(),
    };
    system
        .input_ports
        .extend((!record.fields.is_empty()).then(|| Port {
            name: "proposed".into(),
            shape: Shape::Record(Arc::new(record)),
        }));
    let mut twins = Map::default();
    for output in &mut system.outputs {
        let proposal = Signal {
            name: format!("proposed.{}", output.name),
            term: output.term,
            domain: output.domain.without_range(),
        };
        output.term = system.terms.variable(&output.name, output.domain.sort());
        twins.insert(proposal.term, output.term);
        system.inputs.push(proposal);
    }
    let beside = |variable: &Term| [*variable].into_iter().chain(twins.get(variable).copied());
    system.order = system.order.iter().flat_map(beside).collect();
    let (mut let_out, locals) = (
        twins.into_iter().collect(),
        std::mem::take(&mut system.locals),
    );
    system.rewrite(&mut let_out);
    system.locals = locals;
    let_out
}
