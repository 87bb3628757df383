//! Plays that show every variable of a contract, found one step at a time.
//!
//! Invariant: each step is confirmed by exact evaluation, so nonlinear terms can cut a play short
//! but not make it wrong.

use super::trace::{Column, Role, Segment, Trace};
use crate::budget::{Budget, Stop};
use crate::smt::Solver;
use crate::system::{Implementation, Memory, System};
use crate::term::{Map, Model, Set, Sort, Substitution, Term, Value};

/// What the variables under nonlinear terms are tried at, when the solver's own values fail.
const GUESSES: [i64; 6] = [1, 0, 2, -1, 10, 100];

/// The values that a replay may hold.
const MOST_REPLAYED: u64 = 1 << 20;

/// A run of the machine on legal inputs, which ends early if none is found.
pub fn example(machine: &Implementation, steps: u64, budget: &Budget) -> Trace {
    let (mut player, mut state) = (Player::new(&machine.contract, &[]), machine.start());
    for _ in 0..steps {
        let Ok(Some(mut step)) = player.find(&[], &[], budget) else {
            break;
        };
        let System {
            inputs,
            outputs,
            terms,
            ..
        } = &player.system;
        let given: Vec<Value> = inputs
            .iter()
            .map(|input| step.value(terms, input.term))
            .collect();
        let Ok(chosen) = machine.advance(&mut state, &given, budget) else {
            break;
        };
        outputs
            .iter()
            .zip(chosen)
            .for_each(|(output, value)| step.set(output.term, value));
        player.take(step);
    }
    player.finish(Trace::default())
}

/// The play with all the variables that it leaves out. They keep as many guarantees as come easily.
pub fn widen(system: &System, narrow: &Trace, budget: &Budget) -> Option<Trace> {
    let mut player = Player::new(system, &narrow.start);
    let signals = system.signals();
    let variables: Map<&str, Term> = signals.map(|signal| (&*signal.name, signal.term)).collect();
    let wishes: Vec<Term> = system
        .guarantees
        .iter()
        .map(|guarantee| guarantee.term)
        .collect();
    for row in narrow.rows() {
        let free = (narrow.columns.iter().zip(row))
            .filter(|(column, _)| matches!(column.role, Role::Input | Role::Output));
        let fixed: Vec<_> = free
            .filter_map(|(column, value)| Some((*variables.get(&*column.name)?, value)))
            .collect();
        let step = player.find(&fixed, &wishes, budget).ok()??;
        player.take(step);
    }
    Some(player.finish(narrow.clone()))
}

/// The values of all signals and memories at each step of a play, unless it is too long for that.
pub fn replay(system: &System, narrow: &Trace, budget: &Budget) -> Option<Vec<Model>> {
    let width =
        system.memories.len() + system.inputs.len() + system.outputs.len() + system.locals.len();
    if !(1..=MOST_REPLAYED / width as u64).contains(&narrow.steps()) {
        return None;
    }
    let (mut state, mut steps) = (start(system, &narrow.start), Vec::new());
    for row in widen(system, narrow, budget)?.rows() {
        budget.spend(4 * width as u64).ok()?;
        let signals = system.signals();
        let mut step: Model = state
            .into_iter()
            .chain(signals.map(|s| s.term).zip(row))
            .collect();
        steps.push(step.clone());
        let next = |memory: &Memory| (memory.variable, step.value(&system.terms, memory.next));
        state = system.memories.iter().map(next).collect();
    }
    Some(steps)
}

/// The first state, in which some memories are given by name.
fn start(system: &System, given: &[(Column, Value)]) -> Vec<(Term, Value)> {
    let given: Map<&str, &Value> =
        (given.iter().map(|(column, value)| (&*column.name, value))).collect();
    let value = |memory: &Memory| {
        given
            .get(&*memory.name)
            .map_or_else(|| memory.start(), |&value| value.clone())
    };
    system
        .memories
        .iter()
        .map(|memory| (memory.variable, value(memory)))
        .collect()
}

struct Player {
    system: System,
    /// The domains and the assumptions.
    rules: Term,
    /// The numeric variables under their nonlinear terms.
    factors: Vec<Term>,
    state: Vec<(Term, Value)>,
    columns: Vec<(Column, Term)>,
    rows: Vec<Vec<Value>>,
}

impl Player {
    fn new(system: &System, given: &[(Column, Value)]) -> Self {
        let mut columns = Vec::new();
        for (signals, role) in [
            (&system.inputs, Role::Input),
            (&system.outputs, Role::Output),
            (&system.locals, Role::Local),
        ] {
            columns.extend(signals.iter().map(|s| (Column::of_signal(s, role), s.term)));
        }
        let named: Set<String> = columns.iter().map(|column| column.0.name.clone()).collect();
        for guarantee in system
            .guarantees
            .iter()
            .filter(|guarantee| !named.contains(&guarantee.name))
        {
            columns.push((Column::of_guarantee(guarantee), guarantee.term));
        }
        let (state, mut system) = (start(system, given), system.clone());
        let mut rules = system.domains().concat();
        rules.extend(system.assumptions.iter().map(|assumption| assumption.term));
        let (rules, terms) = (system.terms.and(rules), &system.terms);
        let products = terms
            .subterms([rules])
            .into_iter()
            .filter(|&term| terms.is_nonlinear(term));
        let mut factors = terms.variables(products);
        factors.retain(|&factor| terms.sort(factor) != Sort::Bool);
        Self {
            rules,
            factors,
            system,
            state,
            columns,
            rows: Vec::new(),
        }
    }

    /// Values for this step that extend `fixed` and meet the rules.
    fn find(
        &mut self,
        fixed: &[(Term, Value)],
        wishes: &[Term],
        budget: &Budget,
    ) -> Result<Option<Model>, Stop> {
        if !self.rows.is_empty()
            && self
                .system
                .has_exploded(&mut self.state.iter().cloned().collect())
        {
            return Ok(None);
        }
        for guess in std::iter::once(None).chain(GUESSES.map(Some)) {
            let terms = &mut self.system.terms;
            let mut known: Map<Term, Value> = self.state.iter().chain(fixed).cloned().collect();
            if let Some(guess) = guess {
                for &factor in &self.factors {
                    known.entry(factor).or_insert(Value::Number(guess.into()));
                }
            }
            let constants = known
                .iter()
                .map(|(&variable, value)| (variable, terms.constant(value, terms.sort(variable))));
            let (mut pins, mut solver): (Substitution, _) =
                (constants.collect(), Solver::new(budget));
            let rules = pins.apply(terms, self.rules);
            solver.assert(terms, rules);
            for wish in pins.apply_all(terms, wishes) {
                if solver.check(terms, &[wish])? {
                    solver.assert(terms, wish);
                }
            }
            if solver.check(terms, &[])? {
                let mut step = solver.model(terms);
                known
                    .into_iter()
                    .for_each(|(variable, value)| step.set(variable, value));
                if step.holds(terms, self.rules) {
                    return Ok(Some(step));
                }
            }
        }
        Ok(None)
    }

    fn take(&mut self, mut step: Model) {
        let terms = &self.system.terms;
        self.rows.push(
            self.columns
                .iter()
                .map(|column| step.value(terms, column.1))
                .collect(),
        );
        self.state = (self.system.memories.iter())
            .map(|memory| (memory.variable, step.value(terms, memory.next)))
            .collect();
    }

    fn finish(self, like: Trace) -> Trace {
        Trace {
            columns: self.columns.into_iter().map(|column| column.0).collect(),
            segments: vec![Segment::once(self.rows)],
            ..like
        }
    }
}
