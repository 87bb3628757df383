//! The engines. Each solves the game of one arena, and all end with the same kind of solution.
//!
//! To add one, implement [`Algorithm`] in a module here, and give it a line in `engines!`.

pub mod arena;
mod bdd;
mod feedback;
mod fixpoint;
mod kinduction;
pub mod least;
pub mod products;
mod solution;
mod threat;

use serde::Serialize;

use crate::budget::Stop;
use crate::system::{Domain, System};
use crate::term::Terms;
use arena::Arena;
pub use fixpoint::loss_without_leaps;
pub use solution::{Family, Loss, Oracle, Outcome, Position, Stratum, Win};
pub use threat::Threat;

/// A search for the winner. It has the terms and the arena to itself, and spends the arena's budget.
pub trait Algorithm: Send {
    /// None if the engine does not apply, which must cost next to nothing.
    fn start(terms: &mut Terms, arena: &mut Arena) -> Result<Option<Self>, Stop>
    where
        Self: Sized;

    /// Under [`Engine::Auto`], the effort that the others get first.
    fn delay(_part: &System) -> u64
    where
        Self: Sized,
    {
        0
    }

    /// The effort that it gets for each unit that another engine does. For no engine to be starved,
    /// the paces of those that can apply together add up to four at most.
    fn pace() -> u64
    where
        Self: Sized,
    {
        1
    }

    /// False if its wins are never [whole](Win::whole).
    fn can_be_whole() -> bool
    where
        Self: Sized,
    {
        true
    }

    /// False if a look at the part shows that it is not worth an arena.
    fn may_apply(_part: &System) -> bool
    where
        Self: Sized,
    {
        true
    }

    /// Whether outputs of a domain are to be solved for, where the contract defines them.
    fn solves_for(_domain: &Domain) -> bool
    where
        Self: Sized,
    {
        true
    }

    /// Searches a little further. The engines take turns between steps, so these should be short.
    /// A call that is stopped can be repeated, and loses at most the step that it was taking.
    fn step(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop>;

    /// The environment cannot force a violation within this many steps.
    fn depth(&self) -> u64;

    /// Called at most once, after [`Outcome::Won`], and only if more than the verdict is wanted.
    fn win(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Win, Stop>;
}

type Started = Result<Option<Box<dyn Algorithm>>, Stop>;

/// An engine's line in the register.
pub struct Entry {
    pub engine: Engine,
    /// As the command line and JSON spell it.
    pub name: &'static str,
    pub pace: fn() -> u64,
    pub delay: fn(&System) -> u64,
    pub can_be_whole: fn() -> bool,
    pub may_apply: fn(&System) -> bool,
    pub solves_for: fn(&Domain) -> bool,
    pub start: fn(&mut Terms, &mut Arena) -> Started,
}

fn boxed<A: Algorithm + 'static>(terms: &mut Terms, arena: &mut Arena) -> Started {
    Ok(A::start(terms, arena)?.map(|algorithm| Box::new(algorithm) as _))
}

macro_rules! engines {
    ($($(#[$doc:meta])* $engine:ident = $name:literal: $algorithm:ty,)*) => {
        /// A method of deciding.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
        #[non_exhaustive]
        pub enum Engine {
            /// All that apply, with the effort shared between them.
            #[default]
            #[serde(rename = "auto")]
            Auto,
            $($(#[$doc])* #[serde(rename = $name)] $engine,)*
        }

        pub const ENGINES: &[Entry] = &[$(Entry {
            engine: Engine::$engine,
            name: $name,
            pace: <$algorithm>::pace,
            delay: <$algorithm>::delay,
            can_be_whole: <$algorithm>::can_be_whole,
            may_apply: <$algorithm>::may_apply,
            solves_for: <$algorithm>::solves_for,
            start: boxed::<$algorithm>,
        }),*];
    };
}

engines! {
    /// Proves realizability at some depth k. Past the first step, a dead end is only `unknown`.
    KInduction = "kinduction": kinduction::KInduction,
    /// Computes the states from which the component can keep the contract for ever.
    Fixpoint = "fixpoint": fixpoint::Fixpoint,
    /// Solves a finite game on decision diagrams. Numbers must be bounded, or only be compared.
    Bdd = "bdd": bdd::Symbolic,
    /// Finds a linear plant, and proves a feedback law for it, or disturbances that no law can bear.
    Feedback = "feedback": feedback::Feedback,
}

/// Each choice of engine under its name, `auto` first.
pub fn engine_names() -> impl Iterator<Item = (&'static str, Engine)> + Clone {
    let registered = ENGINES.iter().map(|entry| (entry.name, entry.engine));
    [("auto", Engine::Auto)].into_iter().chain(registered)
}
