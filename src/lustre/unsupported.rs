//! Constructs of other Lustre dialects, by the word or sign that starts them.
//!
//! Invariant: none of these words is reserved. The tables are consulted only for text that is
//! already an error, to give the error a better name.

use crate::diagnostic::Diagnostic;
use crate::system::Span;

/// The error for `word`, if it starts a construct that is not supported.
pub fn recognize(word: &str, span: Span) -> Option<Diagnostic> {
    let error = |construct| refuse(construct, span);
    Some(match word {
        "when" => error("clocks (`when`) outside `merge`")
            .note("`condact(clock, node(arguments), defaults)` runs a node only at some steps"),
        "current" => error("clocks (`current`)"),
        "restart" => error("restarts of expressions and blocks")
            .note("`(restart node every condition)(arguments)` restarts a call"),
        "automaton" => error("automata").note("keep the state in a variable of an enum type"),
        "exp" | "log" | "sqrt" | "pow" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" => {
            error(&format!("transcendental functions (`{word}`)"))
        }
        "fby" => error("`fby` expressions").note("write `a -> pre b` for `a fby b`"),
        "with" => error("`with` updates").note("write `r{field := value}` or `a[index := value]`"),
        "any" | "choose" => error(&format!("nondeterministic choices (`{word}`)"))
            .note("declare an input or an output, and constrain it"),
        "rec" | "decreases" => error("recursive functions"),
        "lemma" => error("lemmas"),
        "datatype" | "match" | "?" => error("algebraic data types"),
        "history" => error("history types"),
        "map" | "set" | "in" => error("maps and sets"),
        "reachable" => error("reachability properties"),
        "provided" => error("conditional properties").note("write `condition => property`"),
        ".." => error("array slices"),
        "#" => error("`#` expressions"),
        "++" => error("concatenations of machine integers"),
        _ => return None,
    })
}

/// `constructs` is a plural.
pub fn refuse(constructs: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{constructs} are not supported")).at(span)
}

/// How Lustre writes a sign that comes from another language or from a word processor.
pub fn respell(sign: &str) -> Option<&'static str> {
    Some(match sign {
        "==" | "<=>" | "<->" | ":=" | "⇔" | "↔" => "=",
        "!=" | "≠" => "<>",
        "&" | "&&" | "∧" | "AND" => "and",
        "|" | "||" | "∨" | "OR" => "or",
        "!" | "¬" | "NOT" => "not",
        "%" => "mod",
        "⇒" | "implies" => "=>",
        "→" => "->",
        "≤" | "=<" => "<=",
        "≥" => ">=",
        "−" | "–" | "—" => "-",
        "×" => "*",
        "“" | "”" | "'" => "\"",
        "elsif" | "elif" => "else if",
        "return" => "returns",
        "True" | "TRUE" => "true",
        "False" | "FALSE" => "false",
        "boolean" | "Bool" => "bool",
        "integer" | "Int" => "int",
        "float" | "double" | "Real" => "real",
        _ => return None,
    })
}
