//! The recursive operations on edges. Nothing is collected or reordered while one runs.

use rustc_hash::FxHashMap;

use super::table::{Edge, Table};
use crate::budget::{Budget, Stop};

/// An operation is abandoned: for the reason in [`Operations::stop`], or else for want of room.
pub struct Halt;

pub type Applied = Result<Edge, Halt>;

/// The last word of a key in the computed table. That of `ite` is an edge, and so below these.
const AND: u32 = 1 << 30;
const MEET: u32 = AND + 1;
const RESTRICT: u32 = AND + 2;
/// Plus the cube of the variables.
const EXISTS: u32 = 1 << 31;

/// Steps are paid for in batches of this many.
const BATCH: u64 = 1 << 10;
/// A step mostly waits for memory.
const EFFORT_PER_STEP: u64 = 1;

pub struct Operations {
    pub table: Table,
    pub budget: Budget,
    pub stop: Option<Stop>,
    /// How many nodes there may be before the operation is abandoned.
    pub limit: usize,
    /// The results that an abandoned operation had finished. They show what it was building.
    pub partial: Vec<Edge>,
    /// How many steps have been taken in all, and how many had been when this operation began.
    pub steps: u64,
    pub began: u64,
    /// The cube that is being quantified, and for each level down to its last, whether it is in it.
    cube: Edge,
    quantified: Vec<bool>,
    /// The vector that is being composed, and for each level down to its last, the image.
    serial: u32,
    images: Vec<Option<Edge>>,
    /// Compositions are too dear to be left to the computed table, which forgets.
    pub composed: FxHashMap<(u32, Edge), Edge>,
}

impl Operations {
    pub fn new(variables: usize, budget: &Budget) -> Self {
        Self {
            table: Table::new(variables),
            budget: budget.clone(),
            stop: None,
            limit: 0,
            partial: Vec::new(),
            steps: 0,
            began: 0,
            cube: Edge::TRUE,
            quantified: Vec::new(),
            serial: 0,
            images: Vec::new(),
            composed: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn make(&mut self, level: u32, low: Edge, high: Edge) -> Applied {
        match self.table.make(level, low, high, self.limit) {
            Some(edge) => Ok(edge),
            None => Err(self.keep(&[low, high])),
        }
    }

    #[cold]
    fn keep(&mut self, finished: &[Edge]) -> Halt {
        self.partial.extend(finished);
        Halt
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), Halt> {
        self.steps += 1;
        if self.steps.is_multiple_of(BATCH) {
            self.pay()?;
        }
        Ok(())
    }

    #[cold]
    fn pay(&mut self) -> Result<(), Halt> {
        // An operation that outruns the computed table would take exponential time.
        let taken = (self.steps - self.began) / 4;
        self.table.remember(taken.min(1 << 30) as usize);
        self.stop = self.budget.spend(BATCH * EFFORT_PER_STEP).err();
        self.stop.map_or(Ok(()), |_| Err(Halt))
    }

    /// The top level of two edges, and the cofactors of each there.
    #[inline]
    fn open(&self, a: Edge, b: Edge) -> (u32, [Edge; 2], [Edge; 2]) {
        let ((a_level, a_parts), (b_level, b_parts)) = (self.table.open(a), self.table.open(b));
        (
            a_level.min(b_level),
            if a_level <= b_level { a_parts } else { [a; 2] },
            if b_level <= a_level { b_parts } else { [b; 2] },
        )
    }

    #[inline(always)]
    pub fn and(&mut self, a: Edge, b: Edge) -> Applied {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::TRUE || a == b {
            return Ok(b);
        } else if a == Edge::FALSE || a == !b {
            return Ok(Edge::FALSE);
        }
        match self.table.recall([a.0, b.0, AND]) {
            Some(known) => Ok(known),
            None => self.and_anew(a, b),
        }
    }

    fn and_anew(&mut self, a: Edge, b: Edge) -> Applied {
        self.step()?;
        let (level, [a0, a1], [b0, b1]) = self.open(a, b);
        let high = self.and(a1, b1)?;
        let low = self.and(a0, b0).map_err(|_| self.keep(&[high]))?;
        let result = match [low, high] {
            parts if parts == [a0, a1] && a0 != a1 => a,
            parts if parts == [b0, b1] && b0 != b1 => b,
            _ => self.make(level, low, high)?,
        };
        self.table.note([a.0, b.0, AND], result);
        Ok(result)
    }

    pub fn or(&mut self, a: Edge, b: Edge) -> Applied {
        Ok(!self.and(!a, !b)?)
    }

    pub fn ite(&mut self, test: Edge, then: Edge, otherwise: Edge) -> Applied {
        let (test, then, otherwise) = match test.is_negated() {
            true => (!test, otherwise, then),
            false => (test, then, otherwise),
        };
        if test == Edge::TRUE || then == otherwise {
            return Ok(then);
        } else if then == Edge::TRUE || then == test {
            return self.or(test, otherwise);
        } else if then == Edge::FALSE || then == !test {
            return self.and(!test, otherwise);
        } else if otherwise == Edge::FALSE || otherwise == test {
            return self.and(test, then);
        } else if otherwise == Edge::TRUE || otherwise == !test {
            return self.or(!test, then);
        }
        let negated = then.is_negated();
        let (then, otherwise) = (then.regular(), otherwise.flip(negated));
        let key = [then.0, otherwise.0, test.0];
        if let Some(known) = self.table.recall(key) {
            return Ok(known.flip(negated));
        }
        self.step()?;
        let ((top, tests), (below, a, b)) = (self.table.open(test), self.open(then, otherwise));
        let level = top.min(below);
        let [t0, t1] = if top == level { tests } else { [test; 2] };
        let ([a0, a1], [b0, b1]) = match below == level {
            true => (a, b),
            false => ([then; 2], [otherwise; 2]),
        };
        let high = self.ite(t1, a1, b1)?;
        let low = self.ite(t0, a0, b0).map_err(|_| self.keep(&[high]))?;
        let result = self.make(level, low, high)?;
        self.table.note(key, result);
        Ok(result.flip(negated))
    }

    /// The constant that tells whether both can hold at once.
    pub fn meet(&mut self, a: Edge, b: Edge) -> Applied {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::FALSE || a == !b {
            return Ok(Edge::FALSE);
        } else if a == Edge::TRUE || a == b {
            return Ok(Edge::TRUE);
        } else if let Some(known) = self.table.recall([a.0, b.0, MEET]) {
            return Ok(known);
        }
        self.step()?;
        let (_, [a0, a1], [b0, b1]) = self.open(a, b);
        let result = match self.meet(a1, b1)? {
            Edge::TRUE => Edge::TRUE,
            _ => self.meet(a0, b0)?,
        };
        self.table.note([a.0, b.0, MEET], result);
        Ok(result)
    }

    /// Says which variables `and_exists` quantifies.
    pub fn quantify(&mut self, mut cube: Edge) {
        self.cube = cube;
        self.quantified.clear();
        while !cube.is_constant() {
            let (level, [_, rest]) = self.table.open(cube);
            self.quantified.resize(level as usize, false);
            self.quantified.push(true);
            cube = rest;
        }
    }

    pub fn and_exists(&mut self, a: Edge, b: Edge) -> Applied {
        let (a, b) = (if a == b { Edge::TRUE } else { a.min(b) }, a.max(b));
        if a == Edge::FALSE || a == !b {
            return Ok(Edge::FALSE);
        } else if b.is_constant() {
            return Ok(b);
        }
        let (level, [a0, a1], [b0, b1]) = self.open(a, b);
        let Some(&is_quantified) = self.quantified.get(level as usize) else {
            return self.and(a, b);
        };
        let key = [a.0, b.0, EXISTS + self.cube.0];
        if let Some(known) = self.table.recall(key) {
            return Ok(known);
        }
        self.step()?;
        let high = self.and_exists(a1, b1)?;
        let result = if is_quantified && (high == Edge::TRUE || high == a0 || high == b0) {
            high
        } else {
            let low = self.and_exists(a0, b0).map_err(|_| self.keep(&[high]))?;
            match is_quantified {
                true => self.or(low, high).map_err(|_| self.keep(&[low, high]))?,
                false => self.make(level, low, high)?,
            }
        };
        self.table.note(key, result);
        Ok(result)
    }

    pub fn restrict(&mut self, a: Edge, care: Edge) -> Applied {
        if a.is_constant() || care.is_constant() {
            return Ok(a);
        } else if a.regular() == care.regular() {
            return Ok(Edge::TRUE.flip(a != care));
        }
        let (a, negated) = (a.regular(), a.is_negated());
        if let Some(known) = self.table.recall([a.0, care.0, RESTRICT]) {
            return Ok(known.flip(negated));
        }
        self.step()?;
        let (level, [a0, a1], [care0, care1]) = self.open(a, care);
        let result = if care0 == Edge::FALSE {
            self.restrict(a1, care1)?
        } else if care1 == Edge::FALSE {
            self.restrict(a0, care0)?
        } else if a0 == a1 {
            let either = self.or(care0, care1)?;
            self.restrict(a, either)?
        } else {
            let high = self.restrict(a1, care1)?;
            let low = self.restrict(a0, care0).map_err(|_| self.keep(&[high]))?;
            self.make(level, low, high)?
        };
        self.table.note([a.0, care.0, RESTRICT], result);
        Ok(result.flip(negated))
    }

    /// Says what `compose` puts in place of the variables at some levels.
    pub fn substitute(&mut self, serial: u32, images: impl Iterator<Item = (u32, Edge)>) {
        self.serial = serial;
        self.images.clear();
        for (level, image) in images {
            let level = level as usize;
            self.images.resize(self.images.len().max(level + 1), None);
            self.images[level] = Some(image);
        }
    }

    pub fn compose(&mut self, a: Edge) -> Applied {
        let (a, negated) = (a.regular(), a.is_negated());
        let (level, [a0, a1]) = self.table.open(a);
        let test = match self.images.get(level as usize) {
            None => return Ok(a.flip(negated)),
            Some(&Some(image)) => image,
            Some(None) => self.make(level, Edge::FALSE, Edge::TRUE)?,
        };
        if let Some(known) = self.composed.get(&(self.serial, a)) {
            return Ok(known.flip(negated));
        }
        self.step()?;
        let result = if test.is_constant() {
            self.compose(if test == Edge::TRUE { a1 } else { a0 })?
        } else {
            let high = self.compose(a1)?;
            let low = self.compose(a0).map_err(|_| self.keep(&[high]))?;
            (self.ite(test, high, low)).map_err(|_| self.keep(&[low, high]))?
        };
        self.composed.insert((self.serial, a), result);
        Ok(result.flip(negated))
    }
}
