//! What a text declares, and which declaration a name means: what an editor asks.
//!
//! A name is looked up from the tokens around it, so that it is found in a statement that is only
//! half typed. Fields and modes are looked up by name alone, and may have several answers.

mod collect;

use super::ast::Ast;
use super::lexer::{Kind, Lexer, Token};
use super::limits::Limit;
use super::meter::Meter;
use crate::diagnostic::Sources;
use crate::system::Span;
use crate::term::{Map, Set};

#[derive(Debug, Default)]
pub struct Index {
    /// Each comes after its parent.
    pub declarations: Vec<Declaration>,
    /// The names of the contracts that stand in the main file, unless the syntax has errors.
    pub contracts: Vec<Span>,
    /// The quoted paths that the main file includes.
    pub includes: Vec<Span>,
    /// The offsets in the main file at which a name has a namespace that the syntax tells.
    uses: Map<u32, Namespace>,
}

#[derive(Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub name: String,
    /// That of the name, or of the expression of an assumption or a guarantee.
    pub span: Span,
    pub extent: Span,
    /// Its type, or what else follows the name in its text, on one line.
    pub detail: String,
    pub parent: Option<usize>,
    /// Where it can be named, unless that is everywhere.
    scope: Option<Span>,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are the words of the language")]
pub enum DeclarationKind {
    Type,
    Field,
    EnumValue,
    Constant,
    Node,
    Contract,
    Input,
    Output,
    Local,
    /// By a quantifier, a refinement type or the left side of an equation.
    Bound,
    Mode,
    Assumption,
    Guarantee,
}

/// Names of different namespaces never hide each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Namespace {
    Value,
    Type,
    Node,
    Contract,
    Field,
    Mode,
}

impl DeclarationKind {
    fn namespace(self) -> Option<Namespace> {
        Some(match self {
            Self::Type => Namespace::Type,
            Self::Field => Namespace::Field,
            Self::Node => Namespace::Node,
            Self::Contract => Namespace::Contract,
            Self::Mode => Namespace::Mode,
            Self::Assumption | Self::Guarantee => return None,
            _ => Namespace::Value,
        })
    }
}

impl Index {
    /// `inferred` has the types that the text leaves out.
    pub fn new(
        ast: &Ast,
        sources: &Sources,
        inferred: &Map<Span, String>,
        contracts: Vec<Span>,
        meter: &Meter,
    ) -> Result<Self, Limit> {
        let mut index = collect::collect(ast, sources, inferred, meter)?;
        (index.contracts, index.includes) = (contracts, ast.includes.clone());
        index.includes.retain(|path| path.file == 0);
        Ok(index)
    }

    /// The name that touches an offset of the main file, and the declarations that it may mean.
    pub fn resolve(&self, sources: &Sources, offset: u32) -> Option<(Span, Vec<usize>)> {
        let text = &sources.files().next()?.text;
        let [qualifier, before, token, after] = neighbourhood(text, offset)?;
        let (file, start, end) = (0, token.start, token.end);
        let (mut span, all) = (Span { file, start, end }, &self.declarations);
        let mut named = self.named(sources.text(span));
        // `!a` is one name only if it is declared so.
        if named.is_empty() && sources.text(span).starts_with('!') {
            span.start += 1;
            named = self.named(sources.text(span));
        }
        if let Some(&own) = named.iter().find(|&&at| all[at].span == span) {
            return Some((span, vec![own]));
        }
        let is_qualified = |&at: &usize| {
            let owner = all[at].parent.map(|parent| &all[parent]);
            owner.is_some_and(|owner| {
                owner.kind == DeclarationKind::Contract && owner.name == text[qualifier.range()]
            })
        };
        if before.kind == Kind::DoubleColon && named.iter().any(is_qualified) {
            named.retain(is_qualified);
        }
        use Namespace::*;
        let namespaces: &[Namespace] = match (self.uses.get(&start), before.kind, after.kind) {
            (Some(known), ..) => std::slice::from_ref(known),
            (_, Kind::Dot, _) | (_, Kind::OpenBrace, Kind::Assign) => &[Field],
            (_, Kind::DoubleColon, Kind::DoubleColon) => &[Contract],
            (_, Kind::DoubleColon, _) => &[Mode],
            (_, _, Kind::Assign) => &[Field, Value],
            _ if &text[before.range()] == "import" => &[Contract],
            (_, _, Kind::OpenParen | Kind::At) if &text[before.range()] != "when" => &[Node, Value],
            _ => &[Value, Node, Type],
        };
        let mut meanings = namespaces.iter().map(|&namespace| {
            let mut found = named.clone();
            found.retain(|&at| all[at].kind.namespace() == Some(namespace));
            self.keep_innermost(&mut found, span);
            found
        });
        let found = match after.kind {
            // Only the type of `e` tells whether the `k` of `e[k := v]` is a field or an index.
            Kind::Assign => meanings.flatten().collect(),
            _ => meanings.find(|found| !found.is_empty())?,
        };
        (!found.is_empty()).then_some((span, found))
    }

    fn named(&self, name: &str) -> Vec<usize> {
        let all = self.declarations.iter().enumerate();
        let named = all.filter(|(_, each)| each.name == name && each.kind.namespace().is_some());
        named.map(|(at, _)| at).collect()
    }

    /// The expression of the assumption or the guarantee whose statement touches an offset of the main file.
    pub fn clause(&self, offset: u32) -> Option<Span> {
        let (file, start, end) = (0, offset, offset);
        let mut clauses = self
            .declarations
            .iter()
            .filter(|each| each.kind.namespace().is_none());
        Some(
            clauses
                .find(|each| each.extent.contains(Span { file, start, end }))?
                .span,
        )
    }

    fn keep_innermost(&self, candidates: &mut Vec<usize>, name: Span) {
        let width = |&at: &usize| match &self.declarations[at] {
            // A mode of an imported contract is named from outside, by a path.
            Declaration {
                kind: DeclarationKind::Mode,
                scope: Some(scope),
                ..
            } if !scope.contains(name) => Some(u32::MAX),
            Declaration { scope: None, .. } => Some(u32::MAX),
            Declaration {
                scope: Some(scope), ..
            } => scope.contains(name).then(|| scope.end - scope.start),
        };
        let (least, mut seen) = (candidates.iter().filter_map(width).min(), Set::default());
        candidates.retain(|at| {
            least.is_some() && width(at) == least && seen.insert(self.declarations[*at].span)
        });
    }
}

/// The name that touches an offset, with the two tokens before it and the one after.
fn neighbourhood(text: &str, offset: u32) -> Option<[Token; 4]> {
    let mut lexer = Lexer::new(text, 0);
    let mut token = lexer.token();
    let mut before = [token; 2];
    while token.start <= offset && token.kind != Kind::End {
        if token.kind == Kind::Name && offset <= token.end {
            return Some([before[0], before[1], token, lexer.token()]);
        }
        (before, token) = ([before[1], token], lexer.token());
    }
    None
}
