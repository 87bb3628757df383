//! The part of an implementation's certificate that is about doubles.

use super::script::Script;
use crate::budget::{Budget, Stop};
use crate::codegen::text::harmless;
use crate::system::{Margin, System};
use crate::term::{Map, Term};

/// The script has declared the inputs and the memories, and assumes nothing of them.
pub fn write(
    script: &mut Script,
    contract: &System,
    margin: &Margin,
    budget: &Budget,
) -> Result<(), Stop> {
    script.section(
        "The same induction for code in doubles. Each error is that of reading an input, of a value \
         in the state, or of one sum or comparison. The contract sees the true inputs.",
    );
    for (name, error) in &margin.errors {
        script.declare(*error, name);
        script.lines.charge(budget)?;
    }
    // Where the obligations speak of outputs, they mean any.
    let premises = margin
        .obligations
        .iter()
        .flat_map(|obligation| &obligation.premises);
    let mut any = script.other_outputs(contract, "any", premises.copied());
    let mut symbols: Map<Term, String> = Map::default();
    for (name, term) in &margin.definitions {
        script.share(&[*term]);
        symbols.insert(*term, script.define(name, *term));
        script.lines.charge(budget)?;
    }
    for obligation in &margin.obligations {
        let mut spelled = Vec::new();
        for term in obligation.premises.iter().chain([&obligation.goal]) {
            let own = any.apply(&mut script.terms, *term);
            let spell = || script.printer.term(&script.terms, own);
            spelled.push(symbols.get(term).cloned().unwrap_or_else(spell));
        }
        let (goal, premises) = spelled.split_last().expect("there is a goal");
        let premises: Vec<&str> = premises.iter().map(String::as_str).collect();
        script.obligation(&harmless(&obligation.text), &premises, goal);
        script.lines.charge(budget)?;
    }
    Ok(())
}
