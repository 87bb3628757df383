//! The certificate of a verdict.
//!
//! The contract is written once, over constants for one step. Whatever fixes those constants is an
//! equation that defines them, so no premise can hide a contradiction.

use super::lemmas::{self, Lemma};
use super::script::Script;
use crate::budget::{Budget, Stop};
use crate::codegen::manual::statement;
use crate::smtlib::print;
use crate::system::{CounterStrategy, Signal, Solution, Strategy, System};
use crate::term::{Map, Model, Term};

/// A formula over the state, defined with the memories that it reads as parameters.
struct Function {
    symbol: String,
    memories: Vec<Term>,
}

impl Function {
    fn of(&self, argument: impl FnMut(Term) -> String) -> String {
        let arguments: Vec<String> = self.memories.iter().copied().map(argument).collect();
        match arguments.is_empty() {
            true => self.symbol.clone(),
            false => format!("({} {})", self.symbol, arguments.join(" ")),
        }
    }
}

struct Writer<'a> {
    script: Script,
    system: &'a System,
    budget: &'a Budget,
    /// The memories that matter, by index.
    memories: Vec<usize>,
    /// The symbol of each one's next value.
    next: Map<Term, String>,
}

/// `system` holds the terms of the solution, which has been proved.
pub fn emit(system: &System, solution: &Solution, budget: &Budget) -> Result<String, Stop> {
    let mut roots: Vec<Term> = system.requirements().chain([system.first]).collect();
    let (verdict, reads) = match solution {
        Solution::Won(_, strategy) => {
            let rest = [strategy.invariant, strategy.legal];
            ("realizable", [&strategy.outputs[..], &rest].concat())
        }
        Solution::Lost(_, counter) => {
            let levels = counter.levels.iter();
            let levels = levels.flat_map(|l| l.inputs.iter().chain([&l.states, &l.count]));
            let all = levels.chain(&counter.invariant).chain(&counter.witnesses);
            ("unrealizable", all.copied().collect())
        }
        Solution::Inconsistent => ("inconsistent", Vec::new()),
    };
    roots.extend(reads);
    let mut memories = system.memories_read(roots.iter().copied());
    memories.sort_unstable();
    let cells = memories.iter().map(|&index| &system.memories[index]);
    roots.extend(cells.flat_map(|memory| [memory.variable, memory.next]));
    roots.extend(system.signals().map(|signal| signal.term));
    let mut writer = Writer {
        script: Script::new(system.terms.clone()),
        system,
        budget,
        memories,
        next: Map::default(),
    };
    writer.declare()?;
    match solution {
        Solution::Won(opening, strategy) => writer.win(&mut opening.clone(), strategy)?,
        Solution::Lost(opening, counter) => writer.loss(&mut opening.clone(), counter)?,
        Solution::Inconsistent => {
            let [initial, assumed, _] = writer.contract()?;
            let claim = "In no first state do any inputs and outputs meet the assumptions.";
            (writer.script).obligation(claim, &[&initial], &format!("(not {assumed})"));
        }
    }
    // Ranks are integers, whatever the contract's numbers are.
    roots.extend(matches!(solution, Solution::Lost(..)).then(|| writer.script.terms.int(0)));
    Ok(writer.script.finish(
        &format!("A proof that the contract {} is {verdict}.", system.name),
        "Enums are integers from 0. Arithmetic is exact.",
        roots,
    ))
}

impl Writer<'_> {
    fn declare(&mut self) -> Result<(), Stop> {
        let (script, system) = (&mut self.script, self.system);
        script.section("The inputs and the outputs of one step.");
        for signal in system.signals() {
            script.declare(signal.term, &signal.name);
            script.lines.charge(self.budget)?;
        }
        script.section(
            "Its state. A memory called ~aux only watches the play, for the proof's sake.",
        );
        for &index in &self.memories {
            script.declare_memory(system, &system.memories[index]);
            script.lines.charge(self.budget)?;
        }
        Ok(())
    }

    /// Defines the first states, the steps that meet the assumptions, and those that keep all.
    fn contract(&mut self) -> Result<[String; 3], Stop> {
        let (script, system) = (&mut self.script, self.system);
        script.section("The contract.");
        let memories = || self.memories.iter().map(|&index| &system.memories[index]);
        let roots = system.requirements().chain(memories().map(|m| m.next));
        script.share(&roots.collect::<Vec<_>>());
        let starts: Vec<Term> = memories().map(|m| m.initially(&mut script.terms)).collect();
        let initial = script.terms.and(starts);
        let initial = script.define("initial", initial);
        for memory in memories() {
            let symbol = script.define(&format!("next.{}", memory.name), memory.next);
            self.next.insert(memory.variable, symbol);
            script.lines.charge(self.budget)?;
        }
        let typed = script.types(system);
        let mut all = script.define("typed", typed);
        let [assumed, kept] = [
            ("assumption", &system.assumptions, "assumed"),
            ("guarantee", &system.guarantees, "kept"),
        ]
        .map(|(kind, requirements, name)| {
            let mut conjuncts = vec![all.clone()];
            for requirement in requirements {
                script.lines.prose(";", ";  ", &statement(requirement));
                let name = format!("{kind}.{}", requirement.name);
                conjuncts.push(script.define(&name, requirement.term));
                script.lines.charge(self.budget)?;
            }
            all = script.define_text(name, &format!("(and true {})", conjuncts.join(" ")));
            Ok::<_, Stop>(all.clone())
        });
        Ok([initial, assumed?, kept?])
    }

    /// Comes before any term is shared, as a shared term speaks of the present state.
    fn function(&mut self, name: &str, body: Term) -> Function {
        let script = &mut self.script;
        let (symbol, memories) = (script.printer.fresh(name), script.terms.variables([body]));
        let parameter = |&memory: &Term| {
            let sort = print::sort(script.terms.sort(memory));
            format!("({} {sort})", script.printer.term(&script.terms, memory))
        };
        let parameters: Vec<String> = memories.iter().map(parameter).collect();
        let (parameters, sort) = (parameters.join(" "), print::sort(script.terms.sort(body)));
        let body = script.printer.term(&script.terms, body);
        let definition = format!("(define-fun {symbol} ({parameters}) {sort}\n  {body})");
        script.lines.line(&definition);
        Function { symbol, memories }
    }

    fn present(&mut self, function: &Function) -> String {
        let script = &mut self.script;
        function.of(|memory| script.printer.term(&script.terms, memory))
    }

    /// The function of the present state, and of the next.
    fn apply(&mut self, function: &Function) -> [String; 2] {
        let next = function.of(|memory| self.next[&memory].clone());
        [self.present(function), next]
    }

    /// Defines the formula that gives the variables these values.
    fn fix(&mut self, name: &str, variables: &[Term], values: &[Term]) -> String {
        let script = &mut self.script;
        script.share(values);
        let mut text = String::from("(and true");
        for pair in variables.iter().zip(values) {
            let [variable, value] =
                <[&Term; 2]>::from(pair).map(|&term| script.printer.term(&script.terms, term));
            text.extend(["\n  (= ", &variable, " ", &value, ")"]);
        }
        script.define_text(name, &(text + " true)"))
    }

    /// Defines the state and the inputs of a first step, and shows them legal.
    fn opening(&mut self, step: &mut Model, initial: &str, assumed: &str) -> String {
        let system = self.system;
        let memories = self.memories.iter().map(|&i| system.memories[i].variable);
        let given: Vec<Term> = memories.chain(variables(&system.inputs)).collect();
        (self.script).section("A first state with its inputs, and outputs that show them legal.");
        let [opening, answer] = [("opening", given), ("answer", variables(&system.outputs))].map(
            |(name, variables)| {
                let values = step.constants(&mut self.script.terms, &variables);
                self.fix(name, &variables, &values)
            },
        );
        let claim = "That is a first state, and those inputs are legal.";
        let goal = format!("(and {initial} {assumed})");
        self.script.obligation(claim, &[&opening, &answer], &goal);
        opening
    }

    fn win(&mut self, opening: &mut Model, strategy: &Strategy) -> Result<(), Stop> {
        let (system, terms) = (self.system, &mut self.script.terms);
        let memories = self.memories.iter().map(|&index| &system.memories[index]);
        let starts: Vec<Term> = memories.map(|memory| memory.initially(terms)).collect();
        let starts = terms.and(starts);
        let region = terms.ite(system.first, starts, strategy.invariant);
        let lemmas = lemmas::find(terms, system, strategy, self.budget)?;
        self.script.section(match strategy.whole {
            true => "The region: all states that can be reached and won, and perhaps others.",
            false => "The region: some of the states that the component can win.",
        });
        let faces = self.faces(&lemmas)?;
        let region = self.function("region", region);
        let [initial, assumed, kept] = self.contract()?;
        self.opening(opening, &initial, &assumed);
        self.script
            .section("The inputs that the component answers, and its outputs.");
        let chosen = self.fix("strategy", &variables(&system.outputs), &strategy.outputs);
        let legal = self.script.define("legal", strategy.legal);
        let [now, next] = self.apply(&region);
        let script = &mut self.script;
        script.obligation("The region holds every first state.", &[&initial], &now);
        let claim =
            "In the region, inputs for which some outputs meet the assumptions are answered.";
        script.obligation(claim, &[&now, &assumed], &legal);
        let premises = [&now[..], &legal, &chosen];
        script.obligation("The answer keeps the contract.", &premises, &kept);
        let lemmas = self.lemmas(&lemmas, &faces, &premises[1..])?;
        let premises: Vec<&str> = premises.into_iter().chain(lemmas.as_deref()).collect();
        (self.script).obligation("The answer stays in the region.", &premises, &next);
        self.script.lines.charge(self.budget)
    }

    /// Makes a function of each face that a lemma speaks of, for the region to be written with.
    fn faces(&mut self, lemmas: &[Lemma]) -> Result<Map<Term, Function>, Stop> {
        let mut faces = Map::default();
        for &face in lemmas
            .iter()
            .flat_map(|l| l.support.iter().chain([&l.face]))
        {
            if !faces.contains_key(&face) {
                let function = self.function(&format!("face.{}", faces.len() + 1), face);
                // A memory must keep its symbol, as that names parameters.
                if !self.script.terms.is_variable(face) {
                    let now = self.present(&function);
                    self.script.printer.alias(face, now);
                }
                self.script.lines.charge(self.budget)?;
                faces.insert(face, function);
            }
        }
        Ok(faces)
    }

    /// Makes an obligation of each lemma, and defines their conjunction if there are any.
    fn lemmas(
        &mut self,
        lemmas: &[Lemma],
        faces: &Map<Term, Function>,
        step: &[&str],
    ) -> Result<Option<String>, Stop> {
        let mut symbols = Vec::new();
        for lemma in lemmas {
            let given = lemma.support.iter().map(|face| self.present(&faces[face]));
            let given: String = given.map(|face| format!("\n  {face}")).collect();
            let (face, step) = (&faces[&lemma.face], step.join(" "));
            let ([_, kept], script) = (self.apply(face), &mut self.script);
            let first = script.printer.term(&script.terms, self.system.first);
            let body = format!("(=> (and (not {first}) {step}{given})\n  {kept})");
            script.lines.gap();
            let symbol = script.define_text(&format!("lemma.{}", symbols.len() + 1), &body);
            let claim = format!("After the first step, those faces keep {}.", face.symbol);
            script.obligation(&claim, &[], &symbol);
            script.lines.charge(self.budget)?;
            symbols.push(symbol);
        }
        let all = format!("(and true {})", symbols.join(" "));
        Ok((!symbols.is_empty()).then(|| self.script.define_text("lemmas", &all)))
    }

    fn loss(&mut self, opening: &mut Model, counter: &CounterStrategy) -> Result<(), Stop> {
        let (system, terms) = (self.system, &mut self.script.terms);
        let region = counter.region(terms, system.first);
        let level = counter.by_level(terms, |terms, number, _| terms.int(number as i64));
        let count = counter.by_level(terms, |_, _, level| level.count);
        let (Some(level), Some(count)) = (level, count) else {
            let [initial, assumed, kept] = self.contract()?;
            let opening = self.opening(opening, &initial, &assumed);
            let claim = "There, no outputs keep the contract.";
            (self.script).obligation(claim, &[&opening], &format!("(not {kept})"));
            return Ok(());
        };
        self.script.section(
            "The region in which the environment keeps the play after its first step, and the \
             rank of a state: its level, and then its count.",
        );
        let functions = [("region", region), ("level", level), ("count", count)]
            .map(|(name, body)| self.function(name, body));
        let [initial, assumed, kept] = self.contract()?;
        let opening = self.opening(opening, &initial, &assumed);
        let [region, level, count] = functions.map(|function| self.apply(&function));
        let claim = "There, any outputs break the contract or lead into the region.";
        let goal = format!("(or (not {kept}) {})", region[1]);
        self.script.obligation(claim, &[&opening], &goal);

        self.script
            .section("The inputs in the region, and outputs that show them legal.");
        let terms = &mut self.script.terms;
        let inputs: Vec<Term> = (0..system.inputs.len())
            .filter_map(|input| counter.by_level(terms, |_, _, level| level.inputs[input]))
            .collect();
        let attack = self.fix("attack", &variables(&system.inputs), &inputs);
        let witness = self.fix("witness", &variables(&system.outputs), &counter.witnesses);
        let (script, premises) = (&mut self.script, [&region[0][..], &attack, &witness]);
        script.obligation("Those inputs are legal.", &premises, &assumed);
        let ([level, next_level], [count, next_count]) = (level, count);
        let falls = format!(
            "(or (and (<= 0 {next_level}) (< {next_level} {level}))\n  \
             (and (= {next_level} {level}) (<= 0 {next_count}) (< {next_count} {count})))"
        );
        let falls = script.define_text("falls", &falls);
        let claim = "Any outputs break the contract, or lead to a lower rank in the region.";
        let goal = format!("(or (not {kept}) (and {} {falls}))", region[1]);
        script.obligation(claim, &premises[..2], &goal);
        script.lines.charge(self.budget)
    }
}

fn variables(signals: &[Signal]) -> Vec<Term> {
    signals.iter().map(|signal| signal.term).collect()
}
