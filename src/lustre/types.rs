//! Interned types, and their layout as rows of scalars.
//!
//! Invariant: two types are compatible exactly if their bases are the same id. Every type but the
//! empty tuple has at least one scalar, and none is past the limits of width and depth.

use std::fmt::Write;
use std::sync::Arc;

use super::limits::{Limit, MAX_DECLARATION_DEPTH, MAX_SCALARS};
use super::names::Symbol;
use crate::system::{Domain, Record, Shape, Word};
use crate::term::Map;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(u32);

impl Type {
    /// Of an expression whose error has been reported. It is compatible with everything.
    pub const ERROR: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const INT: Self = Self(2);
    pub const REAL: Self = Self(3);
}

#[derive(Clone, Debug)]
pub enum Form {
    Scalar(Domain),
    Record(Arc<Record>, Vec<Field>),
    Array(Type, usize),
    /// Never of one part, and no part is a tuple.
    Tuple(Vec<Field>),
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub ty: Type,
    /// How many scalars come before it.
    pub offset: usize,
}

#[derive(Debug)]
pub struct Types {
    entries: Vec<Entry>,
    arrays: Map<(Type, usize), Type>,
    tuples: Map<Vec<Type>, Type>,
    packs: Map<Vec<Type>, Type>,
    words: Map<Word, Type>,
    fields: Map<(Type, Symbol), usize>,
}

#[derive(Clone, Debug)]
struct Entry {
    form: Form,
    /// The type with `int` for each subrange outside a record.
    base: Type,
    width: usize,
    depth: usize,
    has_subrange: bool,
    /// The type that it narrows, and the number of the predicate.
    refines: Option<(Type, usize)>,
    has_predicate: bool,
    flavor: Flavor,
}

/// What tells apart types of one form.
#[derive(Clone, Debug)]
enum Flavor {
    Plain,
    Word(Word),
    Abstract(Arc<str>),
    /// `[int, bool]`, a record whose fields go by position.
    Pack,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self {
            entries: Vec::new(),
            arrays: Map::default(),
            tuples: Map::default(),
            packs: Map::default(),
            words: Map::default(),
            fields: Map::default(),
        };
        for domain in [Domain::Int, Domain::Bool, Domain::Int, Domain::Real] {
            types.scalar(domain);
        }
        types
    }
}

impl Types {
    /// A new type.
    pub fn scalar(&mut self, domain: Domain) -> Type {
        let ty = Type(self.entries.len() as u32);
        let has_subrange = matches!(domain, Domain::Range(..));
        self.entries.push(Entry {
            form: Form::Scalar(domain),
            base: if has_subrange { Type::INT } else { ty },
            width: 1,
            depth: 0,
            has_subrange,
            refines: None,
            has_predicate: false,
            flavor: Flavor::Plain,
        });
        ty
    }

    pub fn word(&mut self, word: Word) -> Type {
        if let Some(&known) = self.words.get(&word) {
            return known;
        }
        let ty = self.scalar(word.domain());
        let entry = &mut self.entries[ty.0 as usize];
        (entry.base, entry.flavor) = (ty, Flavor::Word(word));
        self.words.insert(word, ty);
        ty
    }

    pub fn as_word(&self, ty: Type) -> Option<Word> {
        match self.entry(ty).flavor {
            Flavor::Word(word) => Some(word),
            _ => None,
        }
    }

    /// A new type of integers that mix with no others.
    pub fn opaque(&mut self, name: &str) -> Type {
        let ty = self.scalar(Domain::Int);
        self.entries[ty.0 as usize].flavor = Flavor::Abstract(name.into());
        ty
    }

    pub fn refined(&mut self, inner: Type, predicate: usize) -> Type {
        if inner == Type::ERROR {
            return inner;
        }
        let refines = Some((inner, predicate));
        self.entries.push(Entry {
            refines,
            has_predicate: true,
            ..self.entry(inner).clone()
        });
        Type(self.entries.len() as u32 - 1)
    }

    /// Each predicate within a type, with the offset and the type of the part that it is about.
    pub fn predicates(&self, ty: Type, most: usize) -> Vec<(usize, usize, Type)> {
        let (mut found, mut stack) = (Vec::new(), vec![(ty, 0)]);
        while let Some((ty, offset)) = stack.pop().filter(|_| found.len() < most) {
            match (self.entry(ty).refines, self.form(ty)) {
                _ if !self.entry(ty).has_predicate => {}
                (Some((inner, predicate)), _) => {
                    found.push((predicate, offset, inner));
                    stack.push((inner, offset));
                }
                (_, &Form::Array(element, length)) => {
                    let place = |index| (element, offset + index * self.width(element));
                    stack.extend((0..length).rev().map(place));
                }
                (_, Form::Record(_, fields)) => {
                    stack.extend(
                        fields
                            .iter()
                            .rev()
                            .map(|field| (field.ty, offset + field.offset)),
                    );
                }
                _ => {}
            }
        }
        found
    }

    /// The type of `'(a, b)`.
    pub fn pack(&mut self, parts: Vec<Type>) -> Result<Type, Limit> {
        if parts.contains(&Type::ERROR) {
            return Ok(Type::ERROR);
        } else if let Some(&known) = self.packs.get(&parts) {
            return Ok(known);
        }
        let field = |(index, &part): (usize, &Type)| (format!("_{index}"), self.shape(part));
        let record = Record {
            name: "tuple".into(),
            fields: parts.iter().enumerate().map(field).collect(),
        };
        let (layout, width) = self.layout(&parts);
        let ty = self.compound(Form::Record(Arc::new(record), layout), &parts, width)?;
        let bases = parts.iter().map(|&part| self.base(part)).collect();
        self.packs.insert(parts, ty);
        let base = self.pack(bases)?;
        self.rebase(ty, base);
        self.entries[ty.0 as usize].flavor = Flavor::Pack;
        Ok(ty)
    }

    pub fn as_pack(&self, ty: Type) -> Option<&[Field]> {
        match (&self.entry(ty).flavor, self.form(ty)) {
            (Flavor::Pack, Form::Record(_, fields)) => Some(fields),
            _ => None,
        }
    }

    pub fn rebase(&mut self, ty: Type, base: Type) {
        self.entries[ty.0 as usize].base = base;
    }

    /// Whether the scalar at `offset` is a machine integer.
    pub fn is_word_at(&self, ty: Type, offset: usize) -> bool {
        self.as_word(self.leaf(ty, offset, None).0).is_some()
    }

    pub fn array(&mut self, element: Type, length: usize) -> Result<Type, Limit> {
        if element == Type::ERROR {
            return Ok(element);
        } else if let Some(&known) = self.arrays.get(&(element, length)) {
            return Ok(known);
        }
        let width = self.width(element).saturating_mul(length);
        let ty = self.compound(Form::Array(element, length), &[element], width)?;
        self.arrays.insert((element, length), ty);
        self.entries[ty.0 as usize].base = self.array(self.base(element), length)?;
        Ok(ty)
    }

    /// A new type. The fields have distinct names.
    pub fn record(&mut self, name: &str, fields: &[(Symbol, &str, Type)]) -> Result<Type, Limit> {
        let parts: Vec<Type> = fields.iter().map(|field| field.2).collect();
        let shapes = fields.iter().map(|f| (f.1.to_owned(), self.shape(f.2)));
        let record = Record {
            name: name.to_owned(),
            fields: shapes.collect(),
        };
        let (layout, width) = self.layout(&parts);
        let ty = self.compound(Form::Record(Arc::new(record), layout), &parts, width)?;
        let places = fields.iter().enumerate();
        self.fields
            .extend(places.map(|(index, field)| ((ty, field.0), index)));
        Ok(ty)
    }

    /// The type of values in a row. The parts are bases, and none is a tuple.
    pub fn tuple(&mut self, parts: Vec<Type>) -> Result<Type, Limit> {
        if parts.contains(&Type::ERROR) {
            return Ok(Type::ERROR);
        } else if let [only] = parts[..] {
            return Ok(only);
        } else if let Some(&known) = self.tuples.get(&parts) {
            return Ok(known);
        }
        let (layout, width) = self.layout(&parts);
        let ty = self.compound(Form::Tuple(layout), &parts, width)?;
        self.tuples.insert(parts, ty);
        Ok(ty)
    }

    fn layout(&self, parts: &[Type]) -> (Vec<Field>, usize) {
        let mut width: usize = 0;
        let place = |&ty: &Type| {
            let offset = width;
            width = width.saturating_add(self.width(ty));
            Field { ty, offset }
        };
        (parts.iter().map(place).collect(), width)
    }

    fn compound(&mut self, form: Form, parts: &[Type], width: usize) -> Result<Type, Limit> {
        let depths = parts.iter().map(|&part| self.entry(part).depth + 1);
        let depth = depths.max().unwrap_or(0);
        if width > MAX_SCALARS {
            return Err(Limit::Scalars);
        } else if depth > MAX_DECLARATION_DEPTH {
            return Err(Limit::TypeDepth);
        }
        let base = Type(self.entries.len() as u32);
        let has_subrange = parts.iter().any(|&part| self.has_subrange(part));
        self.entries.push(Entry {
            form,
            base,
            width,
            depth,
            has_subrange,
            refines: None,
            has_predicate: parts.iter().any(|&part| self.entry(part).has_predicate),
            flavor: Flavor::Plain,
        });
        Ok(base)
    }

    fn entry(&self, ty: Type) -> &Entry {
        &self.entries[ty.0 as usize]
    }

    pub fn form(&self, ty: Type) -> &Form {
        &self.entry(ty).form
    }

    pub fn base(&self, ty: Type) -> Type {
        self.entry(ty).base
    }

    /// The number of scalars.
    pub fn width(&self, ty: Type) -> usize {
        self.entry(ty).width
    }

    pub fn has_subrange(&self, ty: Type) -> bool {
        self.entry(ty).has_subrange
    }

    /// A record's field, with its position.
    pub fn field(&self, record: Type, name: Symbol) -> Option<(usize, Field)> {
        let index = *self.fields.get(&(record, name))?;
        match self.form(record) {
            Form::Record(_, fields) => Some((index, fields[index])),
            _ => None,
        }
    }

    /// The parts of a tuple; any other type is its own only part.
    pub fn parts(&self, ty: Type) -> impl Iterator<Item = Type> {
        let (fields, whole) = match self.form(ty) {
            Form::Tuple(fields) => (&fields[..], None),
            _ => (&[][..], Some(ty)),
        };
        fields.iter().map(|field| field.ty).chain(whole)
    }

    /// The domain of the scalar at `offset`. Its path, such as `.p[2]`, is added to `name`.
    pub fn scalar_at(&self, ty: Type, offset: usize, name: Option<&mut String>) -> &Domain {
        self.leaf(ty, offset, name).1
    }

    fn leaf(
        &self,
        mut ty: Type,
        mut offset: usize,
        mut name: Option<&mut String>,
    ) -> (Type, &Domain) {
        loop {
            let (index, field) = match self.form(ty) {
                Form::Scalar(domain) => return (ty, domain),
                &Form::Array(ty, _) => {
                    let index = offset / self.width(ty);
                    let offset = index * self.width(ty);
                    (index, Field { ty, offset })
                }
                Form::Record(_, fields) | Form::Tuple(fields) => {
                    let index = fields.partition_point(|field| field.offset <= offset) - 1;
                    (index, fields[index])
                }
            };
            if let Some(name) = &mut name {
                // Writing to a string cannot fail.
                let _ = match self.form(ty) {
                    Form::Record(record, _) => write!(name, ".{}", record.fields[index].0),
                    _ => write!(name, "[{index}]"),
                };
            }
            (ty, offset) = (field.ty, offset - field.offset);
        }
    }

    pub fn shape(&self, ty: Type) -> Shape {
        match self.form(ty) {
            Form::Scalar(domain) => match self.as_word(ty).filter(|word| word.is_narrow()) {
                Some(word) => Shape::Word(word, domain.clone()),
                None => Shape::Scalar(domain.clone()),
            },
            Form::Record(record, _) => Shape::Record(record.clone()),
            Form::Array(element, length) => Shape::Array(Box::new(self.shape(*element)), *length),
            Form::Tuple(_) => unreachable!("no declaration has a tuple type"),
        }
    }

    /// The type as a message writes it.
    pub fn describe(&self, ty: Type) -> String {
        let listed = |fields: &[Field]| {
            // Deep parts are left out, so that the text stays short.
            let part = |field: &Field| match self.entry(field.ty).depth {
                3.. if self.as_pack(ty).is_some() => "...".into(),
                _ => self.describe(field.ty),
            };
            let rest = (fields.len() > 8).then(|| "...".to_owned());
            fields
                .iter()
                .take(8)
                .map(part)
                .chain(rest)
                .collect::<Vec<_>>()
                .join(", ")
        };
        match (&self.entry(ty).flavor, self.form(ty)) {
            (Flavor::Word(word), _) => return word.name(),
            (Flavor::Abstract(name), _) => return name.to_string(),
            (Flavor::Pack, Form::Record(_, fields)) => return format!("[{}]", listed(fields)),
            _ => {}
        }
        match self.form(ty) {
            Form::Scalar(Domain::Bool) => "bool".into(),
            Form::Scalar(Domain::Int | Domain::Range(..)) => "int".into(),
            Form::Scalar(Domain::Real) => "real".into(),
            Form::Scalar(Domain::Enum(enumeration)) => enumeration.name.clone(),
            Form::Record(record, _) => record.name.clone(),
            Form::Array(element, length) => format!("{}[{length}]", self.describe(*element)),
            Form::Tuple(fields) => format!("({})", listed(fields)),
        }
    }
}
