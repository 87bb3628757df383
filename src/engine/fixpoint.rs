//! The fixpoint engine (JSyn-VG): grows the set of states from which the environment wins.
//!
//! The set grows by *strata*. Each holds the states from which some legal input leaves the
//! component only a violation or an earlier stratum: these are the gaps of one AE-VAL search.
//! The game is lost when a stratum holds an initial state, and won when a search has no gap. Only
//! states that satisfy the arena's invariant count, and that invariant is strengthened on the way.

mod accelerate;
mod compact;
mod delay;
mod invariants;
mod lattice;
mod region;

use super::arena::Arena;
use super::{Algorithm, Loss, Outcome, Stratum, Threat, Win};
use crate::budget::{Count, Stop};
use crate::skolem::Search;
use crate::term::{Model, Term, Terms};
use delay::Delays;
use invariants::Lemmas;
use region::Region;

/// Shallow games are played out, so that their traces are known to be shortest.
const DEPTH_BEFORE_ACCELERATION: usize = 6;

/// Integrality makes every query dearer, so it is brought in only when the region splinters.
const DEPTH_BEFORE_LATTICES: usize = 2;
const CUBES_BEFORE_LATTICES: usize = 16;

pub struct Fixpoint {
    region: Region,
    layer: Option<Layer>,
    /// Made when the first gap shows that the game is not won outright.
    aids: Option<(Delays, Lemmas)>,
    /// Whether the next layer must look at every cube.
    look_everywhere: bool,
    next_acceleration: usize,
    /// How many of the strata hold all that the environment wins in as many steps.
    exact: Option<usize>,
}

/// A stratum in the making.
struct Layer {
    search: Option<Search>,
    /// The cubes that the search knows of, and whether those are all.
    visible: Vec<usize>,
    complete: bool,
    start_is_safe: bool,
    threats: Vec<Threat>,
}

/// What one question to a layer's search brought.
enum Found {
    More,
    Nothing,
    /// A first state is lost.
    Start(Model),
}

impl Algorithm for Fixpoint {
    fn start(_: &mut Terms, _: &mut Arena) -> Result<Option<Self>, Stop> {
        Ok(Some(Self::new(DEPTH_BEFORE_ACCELERATION)))
    }

    /// Finds one threat, or closes a stratum.
    fn step(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Outcome>, Stop> {
        if self.layer.is_none() {
            if self.region.strata.len() == DEPTH_BEFORE_LATTICES
                && self.region.active_count() >= CUBES_BEFORE_LATTICES
            {
                let facts = lattice::guess(terms, arena)?;
                arena.invariant.extend(facts);
            }
            if let Some(start) = self.begin(terms, arena)? {
                return Ok(Some(self.loss(start)));
            }
        }
        match self.explore(terms, arena)? {
            Found::More => return Ok(None),
            Found::Start(start) => return Ok(Some(self.loss(start))),
            Found::Nothing => {}
        }
        let layer = self.layer.as_ref().expect("a layer has begun");
        if layer.threats.is_empty() && layer.complete && layer.search.is_some() {
            // A first search without a gap is the check of k-induction at 0.
            let k = self.aids.is_none().then_some(0);
            return Ok(Some(Outcome::Won { k }));
        }
        self.close(terms, arena)?;
        Ok(self.accelerate(terms, arena)?.map(|start| self.loss(start)))
    }

    fn depth(&self) -> u64 {
        self.exact.unwrap_or(self.region.strata.len()) as u64
    }

    fn win(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Win, Stop> {
        let search = self.layer.as_ref().and_then(|layer| layer.search.as_ref());
        let safe = self.region.complement(terms, &self.region.active());
        let known = arena.known_of_all(terms);
        Ok(Win {
            region: terms.and(known.into_iter().chain(safe)),
            choices: search.expect("a search found no gap").functions(terms),
            auxiliary: Vec::new(),
            whole: true,
        })
    }
}

/// Solves the game one stratum at a time, with no acceleration. None if it is won.
pub fn loss_without_leaps(terms: &mut Terms, arena: &mut Arena) -> Result<Option<Loss>, Stop> {
    let mut plain = Fixpoint::new(usize::MAX);
    loop {
        match plain.step(terms, arena)? {
            Some(Outcome::Lost(loss)) => return Ok(Some(loss)),
            Some(_) => return Ok(None),
            None => {}
        }
    }
}

impl Fixpoint {
    fn new(next_acceleration: usize) -> Self {
        Self {
            region: Region::default(),
            layer: None,
            aids: None,
            look_everywhere: true,
            next_acceleration,
            exact: None,
        }
    }

    /// For a first state in the last stratum.
    fn loss(&mut self, start: Model) -> Outcome {
        let (strata, exact) = (
            std::mem::take(&mut self.region.strata),
            self.exact.is_none(),
        );
        self.exact.get_or_insert(strata.len() - 1);
        Outcome::Lost(Loss {
            oracle: None,
            start,
            strata,
            exact,
        })
    }

    /// Makes a stratum of the layer's threats.
    fn close(&mut self, terms: &mut Terms, arena: &Arena) -> Result<(), Stop> {
        let layer = self.layer.as_ref().expect("a layer has begun");
        let raw: Vec<Vec<Term>> = layer
            .threats
            .iter()
            .map(|threat| threat.literals.clone())
            .collect();
        let (cubes, redundant) = match layer.search {
            Some(_) => compact::compact(terms, arena, &self.region, &layer.visible, raw)?,
            None => (raw, Vec::new()),
        };
        let Layer {
            threats, complete, ..
        } = self.layer.take().expect("a layer has begun");
        if !complete {
            self.exact.get_or_insert(self.region.strata.len() + 1);
        }
        let grew = self.add(terms, Stratum::plain(threats), cubes, &redundant);
        self.look_everywhere = !grew;
        Ok(())
    }

    fn add(
        &mut self,
        terms: &mut Terms,
        stratum: Stratum,
        cubes: Vec<Vec<Term>>,
        redundant: &[usize],
    ) -> bool {
        let delays = self.aids.as_ref().map(|aids| &aids.0);
        self.region
            .add(terms, stratum, cubes, redundant, |terms, cube| {
                delays?.anchor(terms, cube)
            })
    }

    fn begin(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Model>, Stop> {
        let (mut threats, mut shifted, mut unshifted) = (Vec::new(), Vec::new(), Vec::new());
        for id in self
            .region
            .frontier()
            .filter(|_| self.aids.is_some())
            .collect::<Vec<_>>()
        {
            let delays = &mut self.aids.as_mut().expect("filtered above").0;
            match delays.shift_back(terms, arena, self.region.cubes[id].term)? {
                delay::Shift::Refused => unshifted.push(id),
                delay::Shift::Initial(threat, start) => return Ok(Some(self.lose(threat, start))),
                delay::Shift::Earlier(threat) => {
                    shifted.push(id);
                    threats.extend(threat.filter(|threat| !self.region.has_had(threat.cube)));
                }
            }
        }
        shifted
            .into_iter()
            .for_each(|id| self.region.cubes[id].shifted = true);
        let mut layer = Layer {
            search: None,
            visible: Vec::new(),
            complete: true,
            start_is_safe: false,
            threats,
        };
        if !unshifted.is_empty() || layer.threats.is_empty() {
            let delays = self.aids.as_ref().map(|aids| &aids.0);
            let along_chain = delays.filter(|delays| {
                delays.are_long() && !self.look_everywhere && !unshifted.is_empty()
            });
            let mut targets;
            (targets, layer.visible) = match along_chain {
                Some(_) => self.region.near(terms, arena, &unshifted),
                None => (self.region.active(), self.region.active()),
            };
            layer.complete = targets.len() == self.region.active_count();
            targets.retain(|&id| !self.region.cubes[id].shifted);
            let targets: Vec<Term> = targets
                .into_iter()
                .map(|id| self.region.cubes[id].term)
                .collect();
            let mut premise = self.region.complement(terms, &layer.visible);
            premise.extend(layer.threats.iter().map(|threat| terms.not(threat.cube)));
            layer.search = Some(arena.search(terms, &targets, &premise));
        }
        self.layer = Some(layer);
        Ok(None)
    }

    /// Turns a gap of the layer into a threat.
    fn explore(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Found, Stop> {
        let Some(Layer {
            search: Some(search),
            start_is_safe,
            threats,
            ..
        }) = &mut self.layer
        else {
            return Ok(Found::Nothing);
        };
        let Some(mut gap) = search.gap(terms, &[])? else {
            return Ok(Found::Nothing);
        };
        if !*start_is_safe {
            let at_start = match gap.point.holds(terms, arena.first) {
                true => Some(gap),
                false => search.gap(terms, &[arena.first])?,
            };
            if let Some(mut gap) = at_start {
                let threat = Threat::new(terms, arena, search, &mut gap)?;
                return Ok(Found::Start(self.lose(threat, gap.point)));
            }
            if self.aids.is_none() {
                let delays = Delays::new(terms, arena);
                for fact in invariants::guess(terms, arena, &delays)? {
                    arena.invariant.push(fact);
                    search.assume(fact);
                }
                self.aids = Some((delays, Lemmas::default()));
            }
            *start_is_safe = true;
            return Ok(Found::More);
        }
        let threat = Threat::new(terms, arena, search, &mut gap)?;
        arena.budget.count(Count::Cubes);
        let (delays, lemmas) = self.aids.as_mut().expect("made at the first gap");
        let lemma = match delays.are_long() {
            true => None,
            false => lemmas.refute(terms, arena, &threat.literals)?,
        };
        search.assume(lemma.unwrap_or_else(|| terms.not(threat.cube)));
        if lemma.is_none() {
            threats.push(threat);
        }
        Ok(Found::More)
    }

    fn lose(&mut self, threat: Threat, start: Model) -> Model {
        self.region.strata.push(Stratum::plain(vec![threat]));
        self.layer = None;
        start
    }

    /// Adds a family of strata at once, if the last ones repeat. Returns an initial state in it.
    fn accelerate(&mut self, terms: &mut Terms, arena: &mut Arena) -> Result<Option<Model>, Stop> {
        let depth = self.region.strata.len();
        if depth < self.next_acceleration {
            return Ok(None);
        }
        let proposals = accelerate::propose(terms, &self.region);
        if proposals.is_empty() {
            return Ok(None);
        }
        let Some((stratum, raw)) = accelerate::prove(terms, arena, &self.region, proposals)? else {
            self.next_acceleration = depth + depth / 3;
            return Ok(None);
        };
        let mut solver = arena.solver(terms, &[arena.first, stratum.states], &[]);
        self.exact.get_or_insert(depth);
        if solver.check(terms, &[])? {
            self.region.strata.push(stratum);
            return Ok(Some(solver.model(terms)));
        }
        let (cubes, redundant) =
            compact::compact(terms, arena, &self.region, &self.region.active(), raw)?;
        self.add(terms, stratum, cubes, &redundant);
        self.look_everywhere = true;
        Ok(None)
    }
}
