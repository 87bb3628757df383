//! The contract's types and ports under the identifiers of one language.
//!
//! Invariant: the leaves of the ports, in order, are the contract's signals.

use std::sync::Arc;

use lra::Rational;

use super::expression::Type;
use super::names::{Language, Scope};
use super::text::harmless;
use crate::budget::{Budget, Stop};
use crate::system::{
    Domain, Enumeration, Implementation, Interval, Port, Record, Shape, System, Word,
};
use crate::term::Map;

pub struct Layout {
    pub enums: Vec<Named<Enumeration>>,
    /// Each comes after the records that it holds.
    pub records: Vec<Named<Record>>,
    /// What has been claimed at the top of the file.
    pub globals: Scope,
    /// The places of the enums and of the records, by name.
    places: [Map<String, Vec<usize>>; 2],
    language: Language,
    prefix: String,
}

/// A type, with the identifiers of itself and of its values or fields.
pub struct Named<T> {
    pub source: Arc<T>,
    pub name: String,
    pub members: Vec<String>,
}

/// A value of a port's shape, as a tree.
pub enum Tree<'a> {
    Leaf(&'a Domain),
    Record(&'a Named<Record>),
    Array(&'a Shape, usize),
}

/// A field of a record, of the inputs or of the outputs.
pub struct Field<'a> {
    pub name: &'a str,
    pub shape: &'a Shape,
    /// How the contract declares it, and what more is known of it.
    pub comment: String,
}

impl Layout {
    /// `prefix` goes before every global name.
    pub fn new(language: Language, globals: Scope, prefix: &str) -> Self {
        Self {
            enums: Vec::new(),
            records: Vec::new(),
            globals,
            places: Default::default(),
            language,
            prefix: prefix.into(),
        }
    }

    /// Declares the types of the contract's ports, and then the others.
    pub fn declare_all<'a>(
        &mut self,
        contract: &System,
        others: impl Iterator<Item = &'a Domain>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut ports = contract.input_ports.iter().chain(&contract.output_ports);
        ports.try_for_each(|port| self.declare(&port.shape, budget))?;
        { others }.try_for_each(|domain| self.declare_domain(domain, budget))
    }

    fn declare(&mut self, shape: &Shape, budget: &Budget) -> Result<(), Stop> {
        match shape {
            Shape::Scalar(domain) => self.declare_domain(domain, budget)?,
            Shape::Word(..) => {}
            Shape::Array(element, _) => self.declare(element, budget)?,
            Shape::Record(record) if self.record(record).is_some() => {}
            Shape::Record(record) => {
                record
                    .fields
                    .iter()
                    .try_for_each(|field| self.declare(&field.1, budget))?;
                let fields = record.fields.iter().map(|field| field.0.as_str());
                let members = Scope::new(self.language).claim_all(fields, budget)?;
                let name = self.global(&record.name);
                self.places[1]
                    .entry(record.name.clone())
                    .or_default()
                    .push(self.records.len());
                self.records.push(Named {
                    source: record.clone(),
                    name,
                    members,
                });
            }
        }
        Ok(())
    }

    fn declare_domain(&mut self, domain: &Domain, budget: &Budget) -> Result<(), Stop> {
        budget.spend(1)?;
        if let Domain::Enum(source) = domain
            && self.type_of(domain) == Type::Int
        {
            let name = self.global(&source.name);
            let values = source.values.iter().map(String::as_str);
            let members = match self.language {
                Language::Rust => Scope::new(self.language).claim_all(values, budget)?,
                _ => values
                    .map(|value| budget.spend(20).map(|()| self.global(value)))
                    .collect::<Result<_, _>>()?,
            };
            self.places[0]
                .entry(source.name.clone())
                .or_default()
                .push(self.enums.len());
            self.enums.push(Named {
                source: source.clone(),
                name,
                members,
            });
        }
        Ok(())
    }

    fn record(&self, record: &Arc<Record>) -> Option<&Named<Record>> {
        let namesakes = self.places[1].get(&record.name)?.iter();
        namesakes
            .map(|&place| &self.records[place])
            .find(|named| named.source == *record)
    }

    fn global(&mut self, name: &str) -> String {
        self.globals.claim(&format!("{}{name}", self.prefix))
    }

    /// An enum that has not been declared counts as an integer.
    pub fn type_of(&self, domain: &Domain) -> Type {
        match domain {
            Domain::Bool => Type::Bool,
            Domain::Real => Type::Real,
            Domain::Int | Domain::Range(..) => Type::Int,
            Domain::Enum(source) => {
                let mut namesakes = self.places[0].get(&source.name).into_iter().flatten();
                let place = namesakes.find(|&&place| self.enums[place].source == *source);
                place.map_or(Type::Int, |&place| Type::Enum(place))
            }
        }
    }

    /// The identifier of a value of an enum.
    pub fn member(&self, index: usize, value: &Rational) -> &str {
        &self.enums[index].members[value.to_i64().expect("a value of the enum") as usize]
    }

    /// The records, then the inputs and the outputs, given the fields and the names of those two.
    pub fn structures<'a>(
        &'a self,
        machine: &'a Implementation,
        fields: &'a [Vec<String>; 2],
        [inputs, outputs]: [String; 2],
    ) -> Vec<(String, Vec<Field<'a>>)> {
        let field = |name: &'a String, original: &str, shape: &'a Shape| Field {
            name,
            shape,
            comment: harmless(&format!("{original} : {}", spell(shape))),
        };
        let mut structures = Vec::new();
        for record in &self.records {
            let pairs = record.members.iter().zip(&record.source.fields);
            structures.push((
                record.name.clone(),
                pairs.map(|(name, f)| field(name, &f.0, &f.1)).collect(),
            ));
        }
        let contract = &machine.contract;
        let [mut given, chosen] = [
            (&fields[0], &contract.input_ports),
            (&fields[1], &contract.output_ports),
        ]
        .map(|(names, ports)| {
            names
                .iter()
                .zip(ports)
                .map(|(name, p)| field(name, &p.name, &p.shape))
                .collect::<Vec<_>>()
        });
        let mut signal = 0;
        for input in &mut given {
            if let Shape::Scalar(domain) | Shape::Word(_, domain) = input.shape {
                input.comment += &bounds(&machine.input_ranges[signal], domain);
            }
            signal += input.shape.width();
        }
        structures.extend([(inputs, given), (outputs, chosen)]);
        structures
    }

    pub fn tree<'a>(&'a self, shape: &'a Shape) -> Tree<'a> {
        match shape {
            Shape::Scalar(domain) | Shape::Word(_, domain) => Tree::Leaf(domain),
            Shape::Array(element, length) => Tree::Array(element, *length),
            Shape::Record(record) => {
                Tree::Record(self.record(record).expect("the ports are declared"))
            }
        }
    }

    /// How each signal is reached, such as `in->p.x[2]`, from the names of the ports.
    pub fn paths(&self, holder: &str, ports: &[Port], names: &[String]) -> Vec<String> {
        let mut paths = Vec::new();
        for (port, name) in ports.iter().zip(names) {
            self.add_paths(format!("{holder}{name}"), &port.shape, &mut paths);
        }
        paths
    }

    fn add_paths(&self, path: String, shape: &Shape, paths: &mut Vec<String>) {
        match self.tree(shape) {
            Tree::Leaf(_) => paths.push(path),
            Tree::Array(element, length) => {
                (0..length).for_each(|i| self.add_paths(format!("{path}[{i}]"), element, paths));
            }
            Tree::Record(record) => {
                for (name, field) in record.members.iter().zip(&record.source.fields) {
                    self.add_paths(format!("{path}.{name}"), &field.1, paths);
                }
            }
        }
    }

    /// A value of the shape, made of the next leaves. `record` writes one from its type and fields.
    pub fn literal(
        &self,
        shape: &Shape,
        leaves: &mut dyn Iterator<Item = String>,
        record: fn(&str, Vec<(&str, String)>) -> String,
    ) -> String {
        match self.tree(shape) {
            Tree::Leaf(_) => leaves.next().expect("a leaf for each signal"),
            Tree::Array(element, length) => {
                let items: Vec<_> = (0..length)
                    .map(|_| self.literal(element, leaves, record))
                    .collect();
                format!("[{}]", items.join(", "))
            }
            Tree::Record(named) => {
                let fields = named.members.iter().zip(&named.source.fields);
                let fields =
                    fields.map(|(name, f)| (name.as_str(), self.literal(&f.1, leaves, record)));
                record(&named.name, fields.collect())
            }
        }
    }
}

pub fn port_names(scope: &mut Scope, ports: &[Port], budget: &Budget) -> Result<Vec<String>, Stop> {
    scope.claim_all(ports.iter().map(|port| port.name.as_str()), budget)
}

/// The fields of the inputs and of the outputs.
pub fn fields(
    contract: &System,
    language: Language,
    budget: &Budget,
) -> Result<[Vec<String>; 2], Stop> {
    let side = |ports| port_names(&mut Scope::new(language), ports, budget);
    Ok([side(&contract.input_ports)?, side(&contract.output_ports)?])
}

/// For each signal of the ports, the narrow type that holds it, if one does.
pub fn words(ports: &[Port]) -> Vec<Option<Word>> {
    fn add(shape: &Shape, words: &mut Vec<Option<Word>>) {
        match shape {
            Shape::Scalar(_) => words.push(None),
            Shape::Word(word, _) => words.push(Some(*word)),
            Shape::Array(element, length) => (0..*length).for_each(|_| add(element, words)),
            Shape::Record(record) => record.fields.iter().for_each(|field| add(&field.1, words)),
        }
    }
    let mut words = Vec::new();
    ports.iter().for_each(|port| add(&port.shape, &mut words));
    words
}

/// The ways to the inputs, with each narrow one passed through a function that widens it.
pub fn widened(paths: Vec<String>, ports: &[Port], function: &str) -> Vec<String> {
    let widen = |(path, word): (String, Option<Word>)| match word {
        Some(_) => format!("{function}({path})"),
        None => path,
    };
    paths.into_iter().zip(words(ports)).map(widen).collect()
}

/// A type as Lustre has it.
fn spell(shape: &Shape) -> String {
    match shape {
        Shape::Scalar(Domain::Bool) => "bool".into(),
        Shape::Scalar(Domain::Int) => "int".into(),
        Shape::Scalar(Domain::Real) => "real".into(),
        Shape::Scalar(Domain::Range(low, high)) => {
            let [low, high] =
                [low, high].map(|end| end.as_ref().map_or("*".into(), |n| n.to_string()));
            format!("subrange [{low}, {high}] of int")
        }
        Shape::Scalar(Domain::Enum(source)) => source.name.clone(),
        Shape::Word(word, _) => word.name(),
        Shape::Record(record) => record.name.clone(),
        Shape::Array(element, length) => format!("{}[{length}]", spell(element)),
    }
}

/// What a range says beyond the domain, such as `, from 0 to 9`.
pub fn bounds(range: &Interval, domain: &Domain) -> String {
    if matches!(domain, Domain::Bool | Domain::Enum(_))
        || range.contains(&Interval::of_domain(domain))
    {
        return String::new();
    }
    let [low, high] = [&range.low, &range.high].map(|end| {
        let end = end.as_ref()?;
        Some(
            end.to_decimal()
                .filter(|_| *domain == Domain::Real)
                .unwrap_or_else(|| end.to_string()),
        )
    });
    match (low, high) {
        (Some(low), Some(high)) => format!(", from {low} to {high}"),
        (Some(low), None) => format!(", at least {low}"),
        (None, Some(high)) => format!(", at most {high}"),
        (None, None) => String::new(),
    }
}
