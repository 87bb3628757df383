//! The rules for Kind 2's contracts.
//!
//! Invariant: its keywords count only at the start of an item, so they remain usable as names.

use super::{Parsed, Parser};
use crate::lustre::ast::{Block, Equation, Expr, Import, Mode, Node};
use crate::lustre::lexer::Kind;

impl Parser<'_, '_, '_> {
    /// The contract after a node's header, if there is one.
    pub fn attached_contract(&mut self, node: &mut Node) -> Parsed {
        if self.eat(Kind::OpenContract) {
            self.items(node)?;
            self.expect(Kind::CloseComment, "the end of the contract, `*)` or `*/`")?;
        } else if self.eat_word("con") {
            self.items(node)?;
            if !self.eat_word("noc") {
                return Err(self.unexpected("`noc`"));
            }
        }
        Ok(())
    }

    /// The body of a `contract` node.
    pub fn contract_body(&mut self, node: &mut Node) -> Parsed {
        self.expect(Kind::Let, "`let`")?;
        self.items(node)?;
        self.tel()
    }

    fn items(&mut self, node: &mut Node) -> Parsed {
        let mut block = Block::default();
        let ends =
            |parser: &Self| parser.ends_block() || parser.at(Kind::Let) || parser.word() == "noc";
        while !ends(self) {
            if let Err(failure) = self.recovering(|parser| parser.item(node, &mut block)) {
                block = self.refused_block(failure.error);
                while !ends(self) {
                    self.bump();
                }
            }
        }
        block.closing = Some(self.place(self.token));
        node.contract = Some(block);
        Ok(())
    }

    fn item(&mut self, node: &mut Node, block: &mut Block) -> Parsed {
        // Weakness only marks a clause for Kind 2's analysis of cores.
        self.eat_word("weakly");
        match (self.token.kind, self.word()) {
            (_, "assume") => block.assumptions.push(self.clause()?),
            (_, "guarantee") => block.guarantees.push(self.clause()?),
            (_, "mode") => block.modes.push(self.mode()?),
            (_, "import") => block.imports.push(self.import()?),
            (_, "assumption_vars") => {
                self.bump();
                self.names()?;
            }
            (Kind::Var, _) => self.ghost_variables(block)?,
            (Kind::Const, _) => {
                block.constants.extend(self.constants()?);
                return Ok(());
            }
            (Kind::Main, _) => return self.main_annotation(node),
            (Kind::Semicolon, _) => {}
            _ => {
                let items = "`assume`, `guarantee`, `mode`, `var`, `const` or `import`";
                return Err(self.unexpected(items));
            }
        }
        self.semicolon()
    }

    fn ghost_variables(&mut self, block: &mut Block) -> Parsed {
        self.bump();
        let (start, mut targets) = (self.token.start, Vec::new());
        loop {
            let group = self.group()?;
            targets.extend(&group.names);
            block.locals.push(group);
            let more = self.next.kind == Kind::Name
                && matches!(self.ahead().nth(2), Some(Kind::Colon | Kind::Comma));
            if !(more && (self.eat(Kind::Semicolon) || self.eat(Kind::Comma))) {
                break;
            }
        }
        self.expect(Kind::Equal, "`=` and the variable's value")?;
        block.equations.push(Equation {
            targets,
            indices: Vec::new(),
            value: self.expression()?,
            span: self.since(start),
        });
        Ok(())
    }

    fn mode(&mut self) -> Parsed<Mode> {
        let start = self.bump().start;
        let name = self.name()?;
        self.expect(Kind::OpenParen, "`(`")?;
        let (mut requires, mut ensures) = (Vec::new(), Vec::new());
        while !self.at(Kind::CloseParen) && !self.ends_block() {
            let clauses = match self.word() {
                "require" => &mut requires,
                "ensure" => &mut ensures,
                _ => break,
            };
            self.recovering(|parser| {
                clauses.push(parser.clause()?);
                parser.semicolon()
            })?;
        }
        self.expect(Kind::CloseParen, "`require`, `ensure` or `)`")?;
        Ok(Mode {
            name,
            requires,
            ensures,
            span: self.since(start),
        })
    }

    fn import(&mut self) -> Parsed<Import> {
        self.bump();
        let contract = self.name()?;
        self.type_arguments_of(contract)?;
        let arguments = self.arguments()?;
        self.expect(Kind::Returns, "`returns`")?;
        Ok(Import {
            contract,
            arguments,
            results: self.arguments()?,
        })
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.expect(Kind::OpenParen, "`(`")?;
        let mut arguments = Vec::new();
        while !self.eat(Kind::CloseParen) {
            if !arguments.is_empty() {
                self.expect(Kind::Comma, "`,` or `)`")?;
            }
            arguments.push(self.expression()?);
        }
        Ok(arguments)
    }
}
