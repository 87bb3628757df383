//! The walk over the syntax that lists its declarations, each with its scope.

use super::{Declaration, DeclarationKind as Kind, Index, Namespace};
use crate::diagnostic::Sources;
use crate::lustre::ast::{
    Ast, Block, Choice, Clause, Constant, Definitions, Equation, Group, Name, Node, Op,
    TypeDeclaration, TypeExpr, TypeForm,
};
use crate::lustre::lexer::one_line;
use crate::lustre::limits::Limit;
use crate::lustre::meter::Meter;
use crate::system::Span;
use crate::term::{Map, Set};

/// The most bytes of a text that a declaration quotes.
const LONGEST: u32 = 400;

struct Collector<'a> {
    ast: &'a Ast,
    sources: &'a Sources,
    inferred: &'a Map<Span, String>,
    meter: &'a Meter,
    index: Index,
}

/// The declaration and the scope that hold a name.
#[derive(Clone, Copy, Default)]
struct Home {
    parent: Option<usize>,
    scope: Option<Span>,
}

type Collected<T = ()> = Result<T, Limit>;

pub fn collect(
    ast: &Ast,
    sources: &Sources,
    inferred: &Map<Span, String>,
    meter: &Meter,
) -> Collected<Index> {
    let mut collector = Collector {
        ast,
        sources,
        inferred,
        meter,
        index: Index::default(),
    };
    for declaration in &ast.types {
        collector.type_declaration(declaration)?;
    }
    for constant in &ast.constants {
        collector.constant(constant, Home::default())?;
    }
    for node in &ast.nodes {
        collector.node(node)?;
    }
    collector.expressions()?;
    Ok(collector.index)
}

impl Collector<'_> {
    fn add(
        &mut self,
        kind: Kind,
        name: Name,
        extent: Span,
        detail: String,
        home: Home,
    ) -> Collected<usize> {
        self.push(Declaration {
            kind,
            name: self.ast.spell(name).into(),
            span: name.span,
            extent: cover(name.span, extent),
            detail,
            parent: home.parent,
            scope: home.scope,
        })
    }

    fn push(&mut self, declaration: Declaration) -> Collected<usize> {
        self.meter.spend(2 + declaration.detail.len() / 8)?;
        self.index.declarations.push(declaration);
        Ok(self.index.declarations.len() - 1)
    }

    fn quote(&self, span: Span) -> String {
        let end = span.end.min(span.start.saturating_add(LONGEST));
        let line = one_line(self.sources.text(Span { end, ..span }));
        if end < span.end { line + "..." } else { line }
    }

    fn type_declaration(&mut self, declaration: &TypeDeclaration) -> Collected {
        let TypeDeclaration {
            name, definition, ..
        } = declaration;
        let detail = match definition.form {
            TypeForm::Abstract | TypeForm::Unsupported(_) => String::new(),
            _ => format!(" = {}", self.quote(definition.span)),
        };
        let own = self.add(Kind::Type, *name, definition.span, detail, Home::default())?;
        let (parent, extent) = (Some(own), self.index.declarations[own].extent);
        let (inside, everywhere) = (
            Home {
                parent,
                scope: Some(extent),
            },
            Home {
                parent,
                scope: None,
            },
        );
        self.type_parameters(&declaration.parameters, inside)?;
        match &definition.form {
            TypeForm::Record(groups) => self.variables(groups, |_, _| Kind::Field, everywhere),
            TypeForm::Enum(values) => values.iter().try_for_each(|&value| {
                let detail = format!(": {}", self.ast.spell(*name));
                self.add(Kind::EnumValue, value, value.span, detail, everywhere)
                    .map(drop)
            }),
            _ => self.type_expr(definition),
        }
    }

    fn type_parameters(&mut self, names: &[Name], home: Home) -> Collected {
        let mut add = |name: Name| self.add(Kind::Type, name, name.span, String::new(), home);
        names.iter().try_for_each(|&name| add(name).map(drop))
    }

    /// Notes the names of types in it, and declares the variables of its predicates.
    fn type_expr(&mut self, ty: &TypeExpr) -> Collected {
        let mut collected = Ok(());
        ty.walk(&mut |part| match &part.form {
            TypeForm::Named(..) => self.note(part.span, Namespace::Type),
            // In `x: int | x > 0` the variable is the one that is being declared.
            TypeForm::Refined(name, base, _) if part.span.contains(name.span) => {
                collected = collected.and(self.bound(*name, self.quote(base.span), part.span));
            }
            _ => {}
        });
        collected.and(self.meter.spend((ty.span.end - ty.span.start) as usize / 8))
    }

    fn note(&mut self, name: Span, namespace: Namespace) {
        if name.file == 0 {
            self.index.uses.insert(name.start, namespace);
        }
    }

    fn bound(&mut self, name: Name, ty: String, scope: Span) -> Collected {
        let (parent, scope) = (None, Some(scope));
        self.add(
            Kind::Bound,
            name,
            name.span,
            format!(": {ty}"),
            Home { parent, scope },
        )
        .map(drop)
    }

    fn variables(
        &mut self,
        groups: &[Group],
        kind: impl Fn(&Group, Name) -> Kind,
        home: Home,
    ) -> Collected {
        for group in groups {
            self.type_expr(&group.ty)?;
            let detail = format!(": {}", self.quote(group.ty.span));
            for (at, &name) in group.names.iter().enumerate() {
                // Extents must not overlap, so only the last name reaches over the type.
                let is_last = at + 1 == group.names.len();
                let extent = if is_last { group.ty.span } else { name.span };
                self.add(kind(group, name), name, extent, detail.clone(), home)?;
            }
        }
        Ok(())
    }

    fn constant(&mut self, constant: &Constant, home: Home) -> Collected {
        let (name, mut detail) = (constant.name, String::new());
        let mut extent = name.span;
        if let Some(ty) = &constant.ty {
            self.type_expr(ty)?;
            if !matches!(ty.form, TypeForm::Unsupported(_)) {
                (extent, detail) = (ty.span, format!(": {}", self.quote(ty.span)));
            }
        } else if let Some(ty) = self.inferred.get(&name.span) {
            detail = format!(": {ty}");
        }
        if let Some(value) = &constant.value {
            extent = self.ast.span(value);
            detail += &format!(" = {}", self.quote(extent));
        }
        self.add(Kind::Constant, name, extent, detail, home)
            .map(drop)
    }

    fn node(&mut self, node: &Node) -> Collected {
        let kind = if node.is_contract {
            Kind::Contract
        } else {
            Kind::Node
        };
        let [inputs, outputs] = [&node.inputs, &node.outputs].map(|groups| self.parameters(groups));
        let detail = format!("({inputs}) returns ({outputs})");
        let parent = Some(self.add(kind, node.name, node.span, detail, Home::default())?);
        let within = |scope: Span| Home {
            parent,
            scope: Some(scope),
        };
        self.type_parameters(&node.type_parameters, within(node.span))?;
        // In JKind's form, the parameters that `--%REALIZABLE` leaves out are outputs.
        let listed = node
            .realizable
            .as_ref()
            .filter(|_| !node.is_specification());
        let listed: Option<Set<_>> =
            listed.map(|(_, names)| names.iter().map(|name| name.symbol).collect());
        let role = |group: &Group, name: Name| match &listed {
            Some(listed) if !group.constant && !listed.contains(&name.symbol) => Kind::Output,
            _ => Kind::Input,
        };
        self.variables(&node.inputs, role, within(node.span))?;
        let blocks = node.body.iter().filter(|_| listed.is_some());
        let equations = blocks.flat_map(|block| &block.equations);
        let defined: Set<_> = equations
            .flat_map(|equation| &equation.targets)
            .map(|name| name.symbol)
            .collect();
        let role = |_: &Group, name: Name| match defined.contains(&name.symbol) {
            true => Kind::Local,
            false => Kind::Output,
        };
        self.variables(&node.outputs, role, within(node.span))?;
        let closing = node.contract.as_ref().and_then(|contract| contract.closing);
        let border = closing.map_or(node.span.start, |closing| closing.start);
        if let Some(contract) = &node.contract {
            self.block(
                contract,
                within(Span {
                    end: border,
                    ..node.span
                }),
            )?;
        }
        if let Some(body) = &node.body {
            self.block(
                body,
                within(Span {
                    start: border,
                    ..node.span
                }),
            )?;
        }
        Ok(())
    }

    fn parameters(&self, groups: &[Group]) -> String {
        match (groups.first(), groups.last()) {
            (Some(first), Some(last)) => {
                let keyword = if first.constant { "const " } else { "" };
                format!(
                    "{keyword}{}",
                    self.quote(cover(first.names[0].span, last.ty.span))
                )
            }
            _ => String::new(),
        }
    }

    fn block(&mut self, block: &Block, home: Home) -> Collected {
        for constant in &block.constants {
            self.constant(constant, home)?;
        }
        self.variables(&block.locals, |_, _| Kind::Local, home)?;
        self.clauses(Kind::Assumption, &block.assumptions, home)?;
        self.clauses(Kind::Guarantee, &block.guarantees, home)?;
        for mode in &block.modes {
            self.add(Kind::Mode, mode.name, mode.span, String::new(), home)?;
        }
        self.indices(&block.equations, &block.choices)?;
        let mut framed = (block.frames.iter()).flat_map(|frame| [&frame.initial, &frame.body]);
        framed.try_for_each(|inner| self.indices(&inner.equations, &inner.choices))
    }

    fn clauses(&mut self, kind: Kind, clauses: &[Clause], home: Home) -> Collected {
        for clause in clauses {
            let text = self.quote(self.ast.span(&clause.value));
            let (name, detail) = match &clause.name {
                Some(name) if !name.is_empty() && *name != text => {
                    (name.clone(), format!(": {text}"))
                }
                _ => (text, String::new()),
            };
            self.push(Declaration {
                kind,
                name,
                span: clause.span,
                extent: clause.statement,
                detail,
                parent: home.parent,
                scope: home.scope,
            })?;
        }
        Ok(())
    }

    /// Declares the `i` of each `a[i] = value`.
    fn indices(&mut self, equations: &[Equation], choices: &[Choice]) -> Collected {
        for equation in equations {
            for &index in &equation.indices {
                self.bound(index, "int".into(), equation.span)?;
            }
        }
        for choice in choices {
            let branches = choice.branches.iter().map(|(_, branch)| branch);
            for Definitions { equations, choices } in branches.chain([&choice.otherwise]) {
                self.indices(equations, choices)?;
            }
        }
        Ok(())
    }

    /// Declares the variables of quantifiers, and notes the names in expressions that are not of values.
    fn expressions(&mut self) -> Collected {
        let (ast, mut open) = (self.ast, Vec::new());
        for activation in &ast.activations {
            self.note(activation.node.span, Namespace::Node);
        }
        for argument in ast.type_arguments.values().flatten() {
            self.type_expr(argument)?;
        }
        for operation in &ast.operations {
            self.meter.spend(1)?;
            match operation.op {
                Op::Bind(binder) => open.push(&ast.binders[binder as usize]),
                Op::Quantify { .. } => {
                    if let Some((name, ty)) = open.pop() {
                        self.type_expr(ty)?;
                        self.bound(*name, self.quote(ty.span), operation.span)?;
                    }
                }
                Op::Record(list) => {
                    for (at, name) in ast.lists[list as usize].iter().enumerate() {
                        self.note(
                            name.span,
                            if at == 0 {
                                Namespace::Type
                            } else {
                                Namespace::Field
                            },
                        );
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn cover(one: Span, other: Span) -> Span {
    Span {
        file: one.file,
        start: one.start.min(other.start),
        end: one.end.max(other.end),
    }
}
