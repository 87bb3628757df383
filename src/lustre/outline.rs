//! From the circuit to the [`Outline`]: the rules that a property joins, and the conditions in them.
//!
//! FRET and SpeAR wrap a requirement `x` as `y = x and (true -> pre y)`. As long as the contract is
//! kept, `pre y` is true, so `y` is first false exactly when `x` is. The walk therefore takes `x`
//! for `y`, however the recursion is spelled, and so finds what is inside.

use super::ast::{Binary, Equation};
use super::circuit::{Circuit, Gate, Logic};
use super::lexer::one_line;
use super::limits::Limit;
use super::lower::{Design, Duty, Origin};
use super::program::{Entry, MODE, Role};
use crate::diagnostic::Sources;
use crate::system::{Outline, Requirement, Span, System, Trigger};
use crate::term::{Map, Set, Substitution, Term};

/// A guarantee with more ways into it than this is not searched for conditions.
const MOST_PATHS: usize = 1 << 14;

/// Replaces the guarantees of a system that has just been assembled by their rules.
pub fn outline(
    (design, entry): (&Design, &Entry),
    memories: &[Gate],
    sources: &Sources,
    circuit: &mut Circuit,
    system: &mut System,
) -> Result<Outline, Limit> {
    let main = design.instances[0].routine;
    let declared = main.variables.iter().zip(&entry.roles);
    let outputs = declared.filter(|(_, role)| **role == Role::Output);
    let is_assumed = |duty: &&Duty| matches!(duty.origin, Origin::Assumption(_));
    let mut walk = Walk {
        outline: Outline {
            node: design.ast.nodes[main.node].name.span,
            outputs: outputs.map(|(variable, _)| variable.name.span).collect(),
            assumptions: design.duties.iter().filter(is_assumed).count(),
            ..Outline::default()
        },
        locals: defined_locals(design, circuit),
        pasts: pasts(memories, circuit)?,
        rules: Vec::new(),
        design,
        sources,
        circuit,
    };
    let mut guarantees = std::mem::take(&mut system.guarantees).into_iter();
    let is_kept = |duty: &&Duty| matches!(duty.origin, Origin::Guarantee(_));
    for (duty, guarantee) in design.duties.iter().filter(is_kept).zip(&mut guarantees) {
        walk.guarantee(duty, guarantee)?;
    }
    walk.outline.guarantees = walk.rules.len();
    system.guarantees = walk.rules.into_iter().chain(guarantees).collect();
    Ok(walk.outline)
}

/// The scalars of the main node that have an equation to themselves, with their names and those.
fn defined_locals<'a>(design: &Design<'a>, circuit: &Circuit) -> Map<Gate, (&'a str, Span)> {
    let (ast, main) = (design.ast, design.instances[0].routine);
    let node = &ast.nodes[main.node];
    let block = if main.is_contract {
        &node.contract
    } else {
        &node.body
    };
    let symbols = main.variables.iter().map(|variable| variable.name.symbol);
    let named = symbols.take(main.declared().len() - main.modes.len());
    let rows: Map<_, _> = named.zip(&design.rows).collect();
    let local = |equation: &Equation| match equation.targets[..] {
        [name] => match circuit[**rows.get(&name.symbol)?] {
            [wire] => Some((wire, (ast.spell(name), equation.span))),
            _ => None,
        },
        _ => None,
    };
    let equations = block.iter().flat_map(|block| &block.equations);
    equations.filter_map(local).collect()
}

/// For each wire that is remembered at every step, the variable of its memory.
fn pasts(memories: &[Gate], circuit: &mut Circuit) -> Result<Map<Gate, Term>, Limit> {
    let mut pasts = Map::default();
    for &memory in memories {
        if let Logic::Memory { wire, clock } = circuit[memory].logic
            && circuit.evaluate(clock)? == Term::TRUE
        {
            pasts.insert(wire, circuit.evaluate(memory)?);
        }
    }
    Ok(pasts)
}

struct Walk<'a, 'c> {
    design: &'a Design<'a>,
    sources: &'a Sources,
    circuit: &'c mut Circuit,
    locals: Map<Gate, (&'a str, Span)>,
    pasts: Map<Gate, Term>,
    rules: Vec<Requirement>,
    outline: Outline,
}

/// A gate that a rule wants to be true whenever the guard is.
#[derive(Clone, Copy)]
struct Demand {
    gate: Gate,
    guard: Term,
    within: Option<usize>,
    /// That of the last wire on the way to it.
    instance: u32,
}

impl Walk<'_, '_> {
    fn guarantee(&mut self, duty: &Duty, whole: Requirement) -> Result<(), Limit> {
        if duty.instance != 0 && !self.design.instances[duty.instance].routine.is_contract {
            self.outline.lemmas.push(self.rules.len());
            self.rules.push(whole);
            return Ok(());
        }
        debug_assert_eq!(self.circuit.evaluate(duty.clock)?, Term::TRUE);
        let (mut waiting, mut seen) = (vec![(duty.gate, whole)], Set::default());
        while let Some((gate, mut rule)) = waiting.pop() {
            let parts: Vec<Gate> =
                (self.conjuncts(gate, true)?.iter().map(|part| part.gate)).collect();
            if let [only] = parts[..]
                && self.locals.contains_key(&only)
            {
                waiting.push((only, rule));
            } else if !parts.is_empty() && parts.iter().all(|part| self.locals.contains_key(part)) {
                let new = parts.into_iter().rev().filter(|&part| seen.insert(part));
                waiting.extend(new.map(|part| (part, self.named(part))));
            } else {
                let parts = self.conjuncts(gate, false)?;
                let terms = parts.iter().map(|part| self.circuit.evaluate(part.gate));
                let terms: Vec<Term> = terms.collect::<Result<_, _>>()?;
                rule.term = self.circuit.terms.and(terms);
                self.rule(rule, parts)?;
            }
        }
        Ok(())
    }

    fn named(&self, local: Gate) -> Requirement {
        let (name, span) = self.locals[&local];
        Requirement {
            name: name.into(),
            term: Term::TRUE,
            span,
            text: one_line(self.sources.text(span)),
        }
    }

    /// Gates that have all held so far exactly if the root has, in the order of the text.
    fn conjuncts(&mut self, root: Gate, ends_at_names: bool) -> Result<Vec<Demand>, Limit> {
        let (mut stack, mut seen, mut found) = (vec![(root, None, 0)], Set::default(), Vec::new());
        while let Some((gate, past, instance)) = stack.pop() {
            self.circuit.meter.spend(1)?;
            if !seen.insert(gate) {
                continue;
            }
            let logic = self.circuit[gate].logic;
            let always = Demand {
                gate,
                guard: Term::TRUE,
                within: None,
                instance,
            };
            match logic {
                _ if ends_at_names && gate != root && self.locals.contains_key(&gate) => {
                    found.push(always)
                }
                Logic::Wire {
                    definition,
                    variable,
                    ..
                } => {
                    let past = self.pasts.get(&gate).copied().or(past);
                    stack.push((definition, past, self.design.instance_of(variable)))
                }
                Logic::Binary {
                    op: Binary::And,
                    left,
                    right,
                    ..
                } => stack.extend([(right, past, instance), (left, past, instance)]),
                Logic::Ite(test, then, otherwise)
                    if past.is_some()
                        && self.circuit.evaluate(test)? == self.design.first
                        && self.at(then, false, past)? == self.at(otherwise, false, past)? =>
                {
                    stack.push((then, past, instance))
                }
                Logic::Term(Term::TRUE) => {}
                _ if past.is_some()
                    && self.at(gate, false, None)? != Term::TRUE
                    && self.at(gate, false, past)? == Term::TRUE
                    && self.at(gate, true, None)? == Term::TRUE => {}
                _ => found.push(always),
            }
        }
        Ok(found)
    }

    /// The term of a gate at the first step or at a later one, with a memory that is true then.
    fn at(&mut self, gate: Gate, is_first: bool, past: Option<Term>) -> Result<Term, Limit> {
        let term = self.circuit.evaluate(gate)?;
        let mut known = Substitution::from_iter(past.map(|past| (past, Term::TRUE)));
        known.insert(self.design.first, Term::of_bool(is_first));
        let term = known.apply(&mut self.circuit.terms, term);
        self.circuit.meter.spend(known.size() as usize)?;
        Ok(term)
    }

    /// Lists a rule and its triggers. The copies of one `=>` in one call, as a quantifier makes them, are one.
    fn rule(&mut self, rule: Requirement, mut stack: Vec<Demand>) -> Result<(), Limit> {
        let (before, mut copies, mut seen) =
            (self.outline.triggers.len(), Map::default(), Set::default());
        stack.reverse();
        let mut is_conditional = true;
        while let Some(
            demand @ Demand {
                gate,
                guard,
                within,
                instance,
            },
        ) = stack.pop()
        {
            self.circuit.meter.spend(2)?;
            if guard == Term::FALSE || !seen.insert((gate, guard)) {
                continue;
            } else if seen.len() > MOST_PATHS {
                self.outline.triggers.truncate(before);
                break;
            }
            match self.circuit[gate].logic {
                // What a later step reads of a remembered wire may be demanded under another guard.
                Logic::Wire {
                    definition,
                    variable,
                    ..
                } if !self.pasts.contains_key(&gate) => stack.push(Demand {
                    gate: definition,
                    instance: self.design.instance_of(variable),
                    ..demand
                }),
                Logic::Ite(test, then, otherwise) => {
                    let (test, terms) = (self.circuit.evaluate(test)?, &mut self.circuit.terms);
                    for (gate, value) in [(otherwise, false), (then, true)] {
                        let taken = terms.literal(test, value);
                        stack.push(Demand {
                            gate,
                            guard: terms.and([guard, taken]),
                            ..demand
                        });
                    }
                }
                Logic::Binary {
                    op: Binary::And,
                    left,
                    right,
                    ..
                } => stack.extend([right, left].map(|gate| Demand { gate, ..demand })),
                Logic::Binary {
                    op: Binary::Implies,
                    left,
                    right,
                    at,
                } => {
                    let (condition, span) = (self.circuit.evaluate(left)?, self.place(at, &rule));
                    let (terms, triggers) = (&mut self.circuit.terms, &mut self.outline.triggers);
                    let (term, place) = (
                        terms.and([guard, condition]),
                        *copies.entry((at, instance)).or_insert(triggers.len()),
                    );
                    match triggers.get_mut(place) {
                        Some(copy) => copy.term = terms.or([copy.term, term]),
                        None => triggers.push(Trigger {
                            guarantee: self.rules.len(),
                            term,
                            span,
                            within,
                            is_mode: at == MODE,
                        }),
                    }
                    stack.push(Demand {
                        gate: right,
                        guard: term,
                        within: Some(place),
                        instance,
                    });
                }
                Logic::Term(Term::TRUE) => {}
                _ => is_conditional &= within.is_some(),
            }
        }
        if is_conditional && self.outline.triggers.len() > before {
            self.outline.conditional.push(self.rules.len());
        }
        self.rules.push(rule);
        Ok(())
    }

    /// That of the `=>`, unless it stands in a called node, which would not show which call is meant.
    fn place(&self, at: u32, rule: &Requirement) -> Span {
        let (ast, at) = (self.design.ast, at as usize);
        let (main, span) = (
            &ast.nodes[self.design.instances[0].routine.node],
            ast.operations[at].span,
        );
        match at != MODE as usize && (main.operations.contains(&at) || rule.span.contains(span)) {
            true => span,
            false => rule.span,
        }
    }
}
