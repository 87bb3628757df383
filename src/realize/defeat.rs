//! How the environment wins one part.

use super::variant::Board;
use crate::budget::{Budget, Stop};
use crate::engine::products::Side;
use crate::engine::{Engine, Loss, loss_without_leaps};

const EXACT_EFFORT: u64 = 600_000;

pub struct Defeat {
    pub engine: Engine,
    pub board: Board,
    pub loss: Loss,
    /// The place of its job in the game.
    pub part: usize,
    /// The guarantees of the whole system that the part's are pieces of.
    pub origins: Vec<usize>,
    /// Those that were used to simplify others.
    pub simplifiers: Vec<usize>,
    /// Those of the whole system that suffice for the loss, sorted.
    pub guarantees: Vec<usize>,
    /// How long the play is; an estimate if the search was accelerated.
    pub steps: u64,
    /// Whether no other part can be lost sooner.
    pub quickest_part: bool,
    is_shortened: bool,
}

impl Defeat {
    pub fn new(engine: Engine, board: Board, mut loss: Loss, origins: Vec<usize>) -> Self {
        Self {
            engine,
            steps: loss.steps(&board.system.terms),
            board,
            loss,
            part: 0,
            guarantees: origins.clone(),
            origins,
            simplifiers: Vec::new(),
            quickest_part: true,
            is_shortened: false,
        }
    }

    /// Adds guarantees that were used to simplify those of the part.
    pub fn rely_on(&mut self, guarantees: &[usize]) {
        self.simplifiers = guarantees.to_vec();
        self.guarantees.extend(guarantees);
        self.guarantees.sort_unstable();
        self.guarantees.dedup();
    }

    /// Whether the environment cannot win this part in fewer steps.
    pub fn is_exact(&self) -> bool {
        self.loss.exact && !self.board.favours(Side::Component)
    }

    /// An accelerated search can miss a short cut, so a plain one gets a chance to find it.
    pub fn shorten(&mut self, budget: &Budget) -> Result<(), Stop> {
        let Board { system, arena, .. } = &mut self.board;
        arena.budget = budget.clone();
        if std::mem::replace(&mut self.is_shortened, true) || !self.loss.has_families() {
            return Ok(());
        }
        let terms = &mut system.terms;
        if let Some(Some(loss)) =
            budget.within(EXACT_EFFORT, || loss_without_leaps(terms, arena))?
        {
            self.loss = loss;
            self.steps = self.loss.steps(terms);
        }
        Ok(())
    }
}
