//! Picks one move for each state and input of a game that is won.
//!
//! The choices are fixed one by one, each as a function of the memories, the inputs and the earlier
//! choices. Wherever both of its values would do, or neither is asked for, the function is whatever
//! makes its diagram small.

use super::build::Circuit;
use super::decode::Decoder;
use super::game::Game;
use super::search::Search;
use crate::bdd::{Bdd, Manager, Variable};
use crate::budget::Stop;
use crate::engine::Win;
use crate::engine::arena::Arena;
use crate::skolem::{Skolemized, skolemize};
use crate::term::{Sort, Substitution, Term, Terms};

/// The variable of `first`.
const FIRST: Variable = 0;

pub fn win(
    terms: &mut Terms,
    arena: &Arena,
    game: &Game,
    search: &mut Search,
) -> Result<Win, Stop> {
    let (allowed, asked) = moves(terms, game, search)?;
    let manager = &mut search.manager;
    let functions = functions(manager, &search.choices, allowed, &asked)?;
    let mut decoder = Decoder::new(game, &arena.budget);
    for (choice, function) in functions {
        decoder.tests[choice] = decoder.decode(terms, &manager.export(&function))?;
    }
    let held = manager.or(&search.held, &search.havens)?;
    let held = decoder.decode(terms, &manager.export(&held))?;
    let later = terms.and(game.ranges.iter().copied().chain([held]));
    let known = arena.known_of_all(terms);
    let region = terms.or([arena.first, later]);
    Ok(Win {
        choices: choices(terms, arena, game, &decoder.tests)?,
        region: terms.and(known.into_iter().chain([region])),
        auxiliary: Vec::new(),
        whole: true,
    })
}

/// The moves that win, and the states and inputs for which one is needed.
fn moves(terms: &mut Terms, game: &Game, search: &mut Search) -> Result<(Bdd, Bdd), Stop> {
    // The search has simplified the later steps beyond recognition.
    let (later, havens) = (&game.steps[1], search.manager.support([&search.havens]));
    let mut roots = vec![
        terms.and(later.legal.clone()),
        terms.and(later.duties.clone()),
    ];
    let entries = later
        .next
        .iter()
        .filter(|m| havens.contains(&game.places[&m.0]));
    roots.extend(entries.clone().map(|memory| memory.1));
    let mut built = Circuit::build(terms, game, &mut search.manager, &roots)?;
    let entries = entries.map(|m| game.places[&m.0]).zip(built.split_off(2));
    let [legal, safe] = [&built[0], &built[1]];

    let leads = search.leads_from_start(&search.held.clone())?;
    let manager = &mut search.manager;
    let entries = manager.vector(entries.collect());
    let enters = manager.compose(&search.havens, &entries)?;
    let goes_on = manager.ite(&search.later.legal, &search.moves, &enters)?;
    let allowed = [
        manager.and(&search.start.safe, &leads)?,
        manager.and(safe, &goes_on)?,
    ];
    let states = manager.and(&search.held, &!&search.havens)?;
    let asked = [
        manager.and(&search.initial, &search.start.legal)?,
        manager.and(&states, legal)?,
    ];
    let first = manager.variable(FIRST)?;
    let allowed = manager.ite(&first, &allowed[0], &allowed[1])?;
    Ok((allowed, manager.ite(&first, &asked[0], &asked[1])?))
}

/// A function for each variable of the cube, in an order in which each reads only earlier ones.
/// Together they satisfy `allowed` wherever `asked` holds, if anything does.
pub fn functions(
    manager: &mut Manager,
    cube: &Bdd,
    allowed: Bdd,
    asked: &Bdd,
) -> Result<Vec<(Variable, Bdd)>, Stop> {
    let variables = manager.support([cube]);
    let mut allowed = manager.simplify(&allowed, asked)?;
    let mut functions = Vec::new();
    for (place, &variable) in variables.iter().enumerate() {
        let later = manager.cube(variables[place + 1..].iter().map(|&later| (later, true)))?;
        let (possible, bit) = (
            manager.exists(&later, &allowed)?,
            manager.variable(variable)?,
        );
        let may_be_set = manager.restrict(&possible, &bit)?;
        let may_be_clear = manager.restrict(&possible, &!bit)?;
        let must_be_set = manager.and(asked, &!may_be_clear)?;
        let must_be_clear = manager.and(asked, &!may_be_set)?;
        let function = between(manager, must_be_set, must_be_clear)?;
        let fixed = manager.vector(vec![(variable, function.clone())]);
        allowed = manager.compose(&allowed, &fixed)?;
        allowed = manager.simplify(&allowed, asked)?;
        functions.push((variable, function));
    }
    Ok(functions)
}

/// A small function that holds on one set and not on another. It reads no variable that it can spare.
fn between(manager: &mut Manager, mut on: Bdd, mut off: Bdd) -> Result<Bdd, Stop> {
    if on == Bdd::FALSE || off == Bdd::FALSE {
        return Ok(Bdd::constant(on != Bdd::FALSE));
    }
    for variable in manager.support([&on, &off]) {
        let variable = manager.variable(variable)?;
        let wider = manager.exists(&variable, &on)?;
        if manager.implies(&wider, &!&off)? {
            (on, off) = (wider, manager.exists(&variable, &off)?);
        }
    }
    let care = manager.or(&on, &off)?;
    let candidates = [manager.restrict(&on, &care)?, on, !off];
    let smallest = candidates
        .into_iter()
        .min_by_key(|function| manager.size([function]));
    Ok(smallest.expect("there are three"))
}

/// The arena's choices, given a formula for each bit.
fn choices(
    terms: &mut Terms,
    arena: &Arena,
    game: &Game,
    bits: &[Term],
) -> Result<Substitution, Stop> {
    let value = |bit: &Term| {
        game.places
            .get(bit)
            .map_or(Term::FALSE, |&place| bits[place])
    };
    let mut choices = Substitution::default();
    for &choice in &arena.choices {
        let chosen = match game.words.find(choice) {
            Some(word) => word.value(terms, &word.bits.iter().map(value).collect::<Vec<_>>()),
            None if terms.sort(choice) == Sort::Bool => value(&choice),
            None => terms.number(0.into(), terms.sort(choice)),
        };
        choices.insert(choice, chosen);
    }
    for cluster in &game.clusters {
        let (variables, budget) = (&cluster.variables, &arena.budget);
        let Skolemized::Valid(witnesses) = skolemize(
            terms,
            cluster.possible,
            cluster.definition,
            variables,
            budget,
        )?
        else {
            unreachable!("what is possible was found by eliminating these variables")
        };
        let mut chosen: Substitution = cluster.bits.iter().map(|bit| (*bit, value(bit))).collect();
        for (&variable, witness) in variables.iter().zip(witnesses) {
            choices.insert(variable, chosen.apply(terms, witness));
        }
    }
    Ok(choices)
}
