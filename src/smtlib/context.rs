//! What the symbols of a script mean: declarations and definitions, which can be taken back.

use super::Error;
use super::operator::Operator;
use super::reader::{Items, Kind, Sexp, Symbol};
use crate::budget::Budget;
use crate::term::{Set, Sort, Term, Terms};

pub struct Context {
    pub terms: Terms,
    pub budget: Budget,
    /// In the order in which they were made.
    pub definitions: Vec<Definition>,
    /// Whether formulas may have quantifiers, and if so, the variables that those have bound.
    pub prefix: Option<Prefix>,
    /// By symbol.
    meanings: Vec<Meaning>,
    /// The local meanings that `let` and its kin have hidden.
    hidden: Vec<(Symbol, Option<Term>)>,
    /// While the body of a function is read: what its arguments will have to make linear.
    pub(super) obligations: Option<Vec<Obligation>>,
    /// The definitions that an earlier file made, which this one may repeat.
    inherited: usize,
    sorts: Vec<(Symbol, Sort)>,
}

#[derive(Default)]
pub struct Prefix {
    pub universals: Vec<Term>,
    pub existentials: Vec<Term>,
}

#[derive(Clone, Copy, Default)]
pub struct Meaning {
    pub local: Option<Term>,
    /// A place in `definitions`.
    pub global: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Declared,
    Defined,
    /// By `:named`.
    Label,
}

pub struct Definition {
    symbol: Symbol,
    pub origin: Origin,
    /// Only a label's is kept; a declared variable knows its own.
    pub name: Box<str>,
    pub parameters: Vec<Term>,
    pub body: Term,
    pub obligations: Vec<Obligation>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obligation {
    /// One of the factors is a constant.
    Product(Term, Term),
    /// The term is a constant other than zero.
    Divisor(Term),
}

impl Context {
    pub fn new(budget: &Budget) -> Self {
        Self {
            terms: Terms::new(),
            budget: budget.clone(),
            definitions: Vec::new(),
            prefix: None,
            meanings: Vec::new(),
            hidden: Vec::new(),
            obligations: None,
            inherited: 0,
            sorts: Vec::new(),
        }
    }

    /// The declared constants, in their order.
    pub fn declared(&self) -> impl Iterator<Item = Term> {
        let declared = (self.definitions.iter()).filter(|d| d.origin == Origin::Declared);
        declared.map(|definition| definition.body)
    }

    /// Lets the next file declare again the constants that it shares, and define names anew.
    pub fn start_file(&mut self) {
        self.inherited = self.definitions.len();
    }

    /// What `truncate` takes to come back here.
    pub fn height(&self) -> [usize; 2] {
        [self.definitions.len(), self.sorts.len()]
    }

    pub fn truncate(&mut self, [definitions, sorts]: [usize; 2]) {
        for definition in self.definitions.drain(definitions..) {
            self.meanings[definition.symbol as usize].global = None;
        }
        self.sorts.truncate(sorts);
    }

    /// Carries out a command if it declares or defines, and returns whether it does.
    pub fn declaration(&mut self, command: Sexp, name: Sexp, rest: Items) -> Result<bool, Error> {
        let shape = |shape: &str| command.expected(&format!("`({} {shape})`", name.text()));
        match name.bytes() {
            b"declare-const" => {
                let [name, sort] = rest.exactly().ok_or_else(|| shape("NAME SORT"))?;
                self.declare(name, sort)?;
            }
            b"declare-fun" => match rest.exactly() {
                Some([name, domain, sort]) if domain.exactly::<0>().is_some() => {
                    self.declare(name, sort)?;
                }
                Some([name, domain, _]) if domain.is_list() => {
                    return Err(outside(name, "the uninterpreted function"));
                }
                _ => return Err(shape("NAME () SORT")),
            },
            b"define-const" => {
                let [name, sort, body] = rest.exactly().ok_or_else(|| shape("NAME SORT TERM"))?;
                self.define(name, Vec::new(), sort, body)?;
            }
            b"define-fun" => {
                let [name, parameters, sort, body] =
                    (rest.exactly()).ok_or_else(|| shape("NAME ((NAME SORT) ...) SORT TERM"))?;
                let outcome = (self.bind_variables(parameters))
                    .and_then(|parameters| self.define(name, parameters, sort, body));
                self.unbind(0);
                outcome?;
            }
            b"define-sort" => match rest.exactly() {
                Some([name, parameters, sort]) if parameters.exactly::<0>().is_some() => {
                    let sort = self.sort(sort)?;
                    if self.sort(name).is_ok_and(|old| old != sort) {
                        return Err(name.error(format!("the sort {} exists", name.quoted())));
                    }
                    self.sorts.push((name.symbol()?, sort));
                }
                _ => return Err(shape("NAME () SORT")),
            },
            b"declare-sort" | b"declare-datatype" | b"declare-datatypes" | b"define-fun-rec"
            | b"define-funs-rec" => return Err(outside(name, "the command")),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn declare(&mut self, name: Sexp, sort: Sexp) -> Result<(), Error> {
        self.spend(4, name)?;
        let sort = self.sort(sort)?;
        if let Some(old) = self.meaning(name.symbol()?).global.map(|old| old as usize)
            && old < self.inherited
            && self.definitions[old].origin == Origin::Declared
        {
            let old = self.terms.sort(self.definitions[old].body);
            let message = || format!("{} has the sort {old:?} in the first file", name.quoted());
            return (old == sort)
                .then_some(())
                .ok_or_else(|| name.error(message()));
        }
        let variable = self.terms.variable(&name.name(), sort);
        self.add(name, Origin::Declared, variable).map(|_| ())
    }

    fn define(
        &mut self,
        name: Sexp,
        parameters: Vec<Term>,
        sort: Sexp,
        body: Sexp,
    ) -> Result<(), Error> {
        let sort = self.sort(sort)?;
        self.obligations = (!parameters.is_empty()).then(Vec::new);
        let term = self.term(body);
        let mut obligations = self.obligations.take().unwrap_or_default();
        obligations.sort_unstable();
        obligations.dedup();
        let body = self.coerce(term?, sort, body)?;
        let definition = self.add(name, Origin::Defined, body)?;
        (definition.parameters, definition.obligations) = (parameters, obligations);
        Ok(())
    }

    pub(super) fn add(
        &mut self,
        name: Sexp,
        origin: Origin,
        body: Term,
    ) -> Result<&mut Definition, Error> {
        let (symbol, place) = (name.symbol()?, self.definitions.len());
        let taken = self.meaning(symbol).global.is_some_and(|old| {
            let old = old as usize;
            old >= self.inherited || self.definitions[old].origin == Origin::Declared
        });
        if taken || Operator::is_reserved(name.bytes()) {
            return Err(name.error(format!("{} already has a meaning", name.quoted())));
        }
        self.meaning_mut(symbol).global = Some(place as u32);
        self.definitions.push(Definition {
            symbol,
            origin,
            name: if origin == Origin::Label {
                name.name().into()
            } else {
                "".into()
            },
            parameters: Vec::new(),
            body,
            obligations: Vec::new(),
        });
        Ok(&mut self.definitions[place])
    }

    pub(super) fn sort(&self, sort: Sexp) -> Result<Sort, Error> {
        let is_named = |defined: &&(Symbol, Sort)| sort.kind() == Kind::Symbol(defined.0);
        match &*sort.name() {
            "Bool" => Ok(Sort::Bool),
            "Int" => Ok(Sort::Int),
            "Real" => Ok(Sort::Real),
            _ => (self.sorts.iter().find(is_named))
                .map(|defined| defined.1)
                .ok_or_else(|| outside(sort, "the sort")),
        }
    }

    #[inline]
    pub(super) fn spend(&self, effort: u64, place: Sexp) -> Result<(), Error> {
        super::spend(&self.budget, effort, place.range())
    }

    /// The term as one of `sort`. An integer passes for a real.
    pub(super) fn coerce(&mut self, term: Term, sort: Sort, place: Sexp) -> Result<Term, Error> {
        match (self.terms.sort(term), sort) {
            (own, _) if own == sort => Ok(term),
            (Sort::Int, Sort::Real) => Ok(self.terms.real(term)),
            (own, _) => {
                let message = format!("{} has the sort {own:?}, not {sort:?}", place.quoted());
                Err(place.error(message))
            }
        }
    }

    #[inline]
    pub(super) fn meaning(&self, symbol: Symbol) -> Meaning {
        (self.meanings.get(symbol as usize).copied()).unwrap_or_default()
    }

    fn meaning_mut(&mut self, symbol: Symbol) -> &mut Meaning {
        let length = self.meanings.len().max(symbol as usize + 1);
        self.meanings.resize(length, Meaning::default());
        &mut self.meanings[symbol as usize]
    }

    /// How many local bindings there are.
    pub(super) fn depth(&self) -> usize {
        self.hidden.len()
    }

    /// Binds each name of a list of pairs to its term.
    pub(super) fn bind(&mut self, pairs: Sexp, terms: &[Term]) -> Result<(), Error> {
        let mut shadowing = Vec::new();
        let depth = self.depth();
        for (name, &term) in pairs
            .items()
            .filter_map(|pair| pair.items().next())
            .zip(terms)
        {
            let symbol = name.symbol()?;
            let old = self.meaning_mut(symbol).local.replace(term);
            shadowing.extend(old.map(|_| (self.hidden.len() - depth, name)));
            self.hidden.push((symbol, old));
        }
        if shadowing.is_empty() {
            return Ok(());
        }
        let mut seen = Set::default();
        let twice = self.hidden[depth..].iter().position(|h| !seen.insert(h.0));
        match shadowing.iter().find(|name| Some(name.0) == twice) {
            Some((_, name)) => Err(name.error(format!("{} is bound twice", name.quoted()))),
            None => Ok(()),
        }
    }

    /// Binds each name of a list of names and sorts to a new variable.
    pub(super) fn bind_variables(&mut self, pairs: Sexp) -> Result<Vec<Term>, Error> {
        if !pairs.is_list() {
            return Err(pairs.expected("`((NAME SORT) ...)`"));
        }
        let mut variables = Vec::new();
        for pair in pairs.items() {
            let [name, sort] = pair
                .exactly()
                .ok_or_else(|| pair.expected("`(NAME SORT)`"))?;
            let sort = self.sort(sort)?;
            variables.push(self.terms.variable(&name.name(), sort));
        }
        self.bind(pairs, &variables).map(|()| variables)
    }

    pub(super) fn unbind(&mut self, depth: usize) {
        for (symbol, old) in self.hidden.drain(depth..).rev() {
            self.meanings[symbol as usize].local = old;
        }
    }
}

#[cold]
pub fn outside(place: Sexp, what: &str) -> Error {
    let quoted = place.quoted();
    place.error(format!("{what} {quoted} is outside linear arithmetic"))
}
