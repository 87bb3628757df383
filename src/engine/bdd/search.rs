//! The backward fixpoint: `held` shrinks to the states from which the component can go on for ever.
//!
//! A round removes the states in which some legal input leaves no move. The moves are kept from
//! round to round, so a round only has to strike out those that lead to what the last one removed.
//! Memories are replaced by their next values, and no transition relation is built.
//!
//! A *haven* is a value of a bit that, once taken, stays and excuses everything: "an assumption has
//! been broken". An input that lets the component get there is as good as illegal, and treating it
//! so keeps the assumptions out of the moves.

use crate::bdd::{Bdd, Diagram, Manager, Variable, Vector};
use crate::budget::{Budget, Stop};

/// The first step is tried again once the rounds have cost so many times what that last did.
const ROUNDS_PER_CHECK: u64 = 16;
/// With more nodes than this in the record of the rounds, the search is given up.
const MAX_RECORDED: usize = 1 << 26;

/// One step of a game. The next values hold only for legal inputs and safe choices.
#[derive(Clone)]
pub struct Rules {
    pub legal: Bdd,
    pub safe: Bdd,
    pub next: Vec<(Variable, Bdd)>,
}

pub enum Verdict {
    Won,
    /// With literals that make a first state from which the environment wins.
    Lost(Vec<(Variable, bool)>),
}

enum Stage {
    Prepare,
    Check,
    Strike,
    Remove,
}

pub struct Search {
    pub manager: Manager,
    pub inputs: Bdd,
    pub choices: Bdd,
    pub initial: Bdd,
    pub start: Rules,
    /// For states outside the havens.
    pub later: Rules,
    pub havens: Bdd,
    pub held: Bdd,
    /// The safe moves that stay in `held`, but for choices that no memory reads.
    pub moves: Bdd,
    /// What `held` was after each number of rounds.
    pub record: Vec<Diagram>,
    recorded: usize,
    /// The nodes that the last round worked on.
    pub size: usize,
    /// A set that leaves out what the last round removed, and nothing of `held`.
    spared: Bdd,
    vectors: [Vector; 2],
    stage: Stage,
    /// The first step can reach so many of the recorded sets.
    reached: usize,
    next_check: u64,
    is_stable: bool,
}

impl Search {
    pub fn new(
        mut manager: Manager,
        [inputs, choices]: [Bdd; 2],
        initial: Bdd,
        [start, later]: [Rules; 2],
    ) -> Self {
        Self {
            record: vec![manager.export(&Bdd::TRUE)],
            vectors: [&start, &later].map(|rules| manager.vector(rules.next.clone())),
            manager,
            inputs,
            choices,
            initial,
            start,
            later,
            havens: Bdd::FALSE,
            held: Bdd::TRUE,
            moves: Bdd::TRUE,
            recorded: 0,
            size: 0,
            spared: Bdd::TRUE,
            stage: Stage::Prepare,
            reached: 0,
            next_check: 0,
            is_stable: false,
        }
    }

    /// The rules and the record, with a manager of their own.
    pub fn copy(&self, budget: &Budget) -> Result<Self, Stop> {
        let mut manager = Manager::new(self.manager.order().to_vec(), budget);
        let variables = manager.variables()?;
        let mut copy = |function: &Bdd| manager.import(&self.manager.export(function), &variables);
        let mut rules = |rules: &Rules| {
            let next = rules
                .next
                .iter()
                .map(|(memory, next)| Ok((*memory, copy(next)?)));
            Ok(Rules {
                next: next.collect::<Result<_, Stop>>()?,
                legal: copy(&rules.legal)?,
                safe: copy(&rules.safe)?,
            })
        };
        let rules = [rules(&self.start)?, rules(&self.later)?];
        let cubes = [copy(&self.inputs)?, copy(&self.choices)?];
        let (initial, havens) = (copy(&self.initial)?, copy(&self.havens)?);
        Ok(Self {
            havens,
            record: self.record.clone(),
            ..Self::new(manager, cubes, initial, rules)
        })
    }

    /// The environment cannot force a violation within this many steps. After a loss, it can in one more.
    pub fn depth(&self) -> u64 {
        self.reached as u64
    }

    /// A call that is stopped changes nothing.
    pub fn advance(&mut self) -> Result<Option<Verdict>, Stop> {
        self.stage = match self.stage {
            Stage::Prepare => {
                self.prepare()?;
                Stage::Check
            }
            Stage::Check => match self.check()? {
                None => Stage::Strike,
                verdict => return Ok(verdict),
            },
            Stage::Strike => {
                let stays = self.manager.compose(&self.spared, &self.vectors[1])?;
                self.moves = self.manager.and(&self.moves, &stays)?;
                self.spared = Bdd::TRUE;
                Stage::Remove
            }
            Stage::Remove => {
                self.remove()?;
                match self.is_stable || self.manager.steps() >= self.next_check {
                    true => Stage::Check,
                    false => Stage::Strike,
                }
            }
        };
        Ok(None)
    }

    /// Finds the havens, and simplifies the later steps by what does not matter.
    fn prepare(&mut self) -> Result<(), Stop> {
        let (manager, mut rules, mut havens) = (&mut self.manager, self.later.clone(), Bdd::FALSE);
        for (place, value) in
            (0..rules.next.len()).flat_map(|place| [(place, true), (place, false)])
        {
            let (bit, next) = &rules.next[place];
            let (haven, stays) = (manager.cube([(*bit, value)])?, next.literal(value));
            if !manager.implies(&haven, &stays)? || !manager.implies(&haven, &rules.safe)? {
                continue;
            }
            let next = rules.next.iter_mut().map(|memory| &mut memory.1);
            for function in [&mut rules.legal, &mut rules.safe].into_iter().chain(next) {
                *function = manager.restrict(function, &!&haven)?;
            }
            let enters = std::mem::replace(&mut rules.next[place].1, Bdd::constant(!value));
            let can_enter =
                manager.and_exists(&self.choices, &rules.safe, &enters.literal(value))?;
            rules.legal = manager.and(&rules.legal, &!can_enter)?;
            havens = manager.or(&havens, &haven)?;
        }
        rules.safe = manager.simplify(&rules.safe, &rules.legal)?;
        for (_, next) in &mut rules.next {
            *next = manager.simplify(next, &rules.legal)?;
            *next = manager.simplify(next, &rules.safe)?;
        }
        let read = manager.support(rules.next.iter().map(|memory| &memory.1));
        let mut unread = manager.support([&self.choices]);
        unread.retain(|choice| !read.contains(choice));
        let unread = manager.cube(unread.into_iter().map(|choice| (choice, true)))?;
        rules.safe = manager.exists(&unread, &rules.safe)?;
        self.vectors[1] = manager.vector(rules.next.clone());
        (self.moves, self.havens) = (rules.safe.clone(), havens);
        self.later = rules;
        Ok(())
    }

    fn remove(&mut self) -> Result<(), Stop> {
        let manager = &mut self.manager;
        let can_move = manager.exists(&self.choices, &self.moves)?;
        let lost = manager.and_exists(&self.inputs, &self.later.legal, &!can_move)?;
        let held = manager.and(&self.held, &!lost)?;
        if held == self.held {
            self.is_stable = true;
            return Ok(());
        } else if self.recorded > MAX_RECORDED {
            return Err(Stop::Memory);
        }
        self.spared = manager.simplify(&held, &self.held)?;
        let diagram = manager.export(&held);
        self.recorded += diagram.size() + 8;
        self.size = diagram.size() + manager.size([&self.moves]);
        self.record.push(diagram);
        self.held = held;
        Ok(())
    }

    /// Asks whether the first step can reach `held`, and if not, since which round it cannot.
    fn check(&mut self) -> Result<Option<Verdict>, Stop> {
        let before = self.manager.steps();
        let mut lost = self.lost_at_start(&self.held.clone())?;
        if lost == Bdd::FALSE {
            let now = self.manager.steps();
            (self.reached, self.next_check) =
                (self.record.len(), now + ROUNDS_PER_CHECK * (now - before));
            return Ok(self.is_stable.then_some(Verdict::Won));
        }
        let mut missed = self.record.len() - 1;
        while self.reached < missed {
            let middle = self.reached.midpoint(missed);
            let held = self.recall(middle)?;
            match self.lost_at_start(&held)? {
                none if none == Bdd::FALSE => self.reached = middle + 1,
                sooner => (lost, missed) = (sooner, middle),
            }
        }
        Ok(Some(Verdict::Lost(self.manager.path(&lost))))
    }

    /// What was held after so many rounds.
    fn recall(&mut self, rounds: usize) -> Result<Bdd, Stop> {
        let variables = self.manager.variables()?;
        self.manager.import(&self.record[rounds], &variables)
    }

    /// The choices of the first step that lead to a haven or into a set, whether safe or not.
    pub fn leads_from_start(&mut self, held: &Bdd) -> Result<Bdd, Stop> {
        let target = self.manager.or(held, &self.havens)?;
        self.manager.compose(&target, &self.vectors[0])
    }

    fn lost_at_start(&mut self, held: &Bdd) -> Result<Bdd, Stop> {
        let leads = self.leads_from_start(held)?;
        let manager = &mut self.manager;
        let can_move = manager.and_exists(&self.choices, &self.start.safe, &leads)?;
        let lost = manager.and_exists(&self.inputs, &self.start.legal, &!can_move)?;
        manager.and(&lost, &self.initial)
    }
}
