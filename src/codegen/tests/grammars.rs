//! Emitted Lustre against the lexical rules of JKind's `Lustre.g4` and Kind 2's `lustreLexer.mll`.

use super::{CROSSING, NAMES, SHAPES, VALVE, compile, files, realize, synthesize};
use crate::codegen::{Reals, Target};
use crate::implement::testing::try_compile;
use crate::system::Implementation;

const BOTH: [Target; 2] = [Target::Lustre, Target::Kind2];

/// The keywords of both, with which the files are written.
const SYNTAX: &str = "and assert bool div else enum false if int let mod node not of or pre real \
    returns struct subrange tel then true type var";
const JKIND_ONLY: &str =
    "floor function xor condact const exp log sqrt pow sin cos tan asin acos atan";
const KIND_2_ONLY: &str = "datatype uint sint uint8 uint16 uint32 uint64 int8 int16 int32 int64 subtype \
    history map set param transparent opaque imported con noc check reachable invariant provided from \
    at within contract import forall exists in elsif fi when cond otherwise end frame any choose \
    current activate initial default every restart merge fby mode assume guarantee require ensure \
    weakly assumption_vars with match lsh rsh";

fn is_among(word: &str, words: &str) -> bool {
    words.split_whitespace().any(|other| other == word)
}

/// Words, numbers and single marks. Of the comments only the annotations are left.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for line in text.lines().map(str::trim) {
        let mut rest = match line.split_once("--") {
            Some(("", "%MAIN;")) => "",
            Some(("", comment)) if comment.starts_with(' ') => "",
            Some(("", comment)) => comment.strip_prefix("%PROPERTY ").expect(line),
            Some(_) => panic!("two signs begin a comment in {line}"),
            None => line,
        };
        while !rest.is_empty() {
            let length = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let (token, after) = rest.split_at(length.unwrap_or(rest.len()).max(1));
            tokens.push(token);
            rest = after.trim_start();
        }
    }
    tokens
}

/// `jkind` and `kind2` say who must be able to read the text.
fn assert_readable(text: &str, jkind: bool, kind2: bool) {
    assert!(text.is_ascii());
    let tokens = tokens(text);
    let mut in_enum = false;
    for (place, triple) in tokens.windows(3).enumerate() {
        let (before, token, after) = (triple[0], triple[1], triple[2]);
        let is_word = token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        in_enum = token == "enum" || in_enum && token != "}";
        let is_declared =
            after == ":" || is_among(before, "node type") || in_enum && is_among(before, "{ ,");
        let fault = match token {
            "floor" if after == "(" => kind2,
            "^" => jkind,
            "int" if after == "(" => jkind,
            ":" => kind2 && has_brackets(&tokens[place + 2..]),
            // Kind 2 reads `and then` and `or else` before it looks for the end of a word.
            "and" => after.starts_with("then"),
            "or" => after.starts_with("else"),
            "_" => true,
            _ if is_word => {
                is_among(token, JKIND_ONLY)
                    || is_among(token, KIND_2_ONLY)
                    || is_declared && is_among(token, SYNTAX)
            }
            _ => !token
                .bytes()
                .all(|byte| byte.is_ascii_digit() || b"()[]{},;.=<>+-*/".contains(&byte)),
        };
        assert!(!fault, "{triple:?} in\n{text}");
    }
}

/// Whether the type with which the tokens begin is an array as JKind writes it.
fn has_brackets(tokens: &[&str]) -> bool {
    let end = tokens
        .iter()
        .position(|token| is_among(token, "; ) }"))
        .unwrap();
    let after_bounds = tokens[..end].rsplit(|&token| token == "of").next();
    after_bounds.unwrap().contains(&"[")
}

/// Asserts that each tool has a file that it can read, and counts the files that differ.
pub fn assert_both_read(machine: &Implementation) -> usize {
    let files = files(machine, &BOTH, Reals::Double);
    assert_readable(&files[0].text, true, false);
    assert_readable(&files[1].text, false, true);
    1 + usize::from(files[0].text != files[1].text)
}

fn assert_valid(machine: &Implementation) {
    for file in files(machine, &BOTH, Reals::Double) {
        let (_, main) = file.text.rsplit_once("\nnode ").unwrap();
        let declared = main
            .lines()
            .skip(1)
            .take_while(|line| !line.starts_with(')'));
        let inputs: Vec<&str> = declared
            .filter_map(|line| line.split_whitespace().next())
            .collect();
        let closed = file.text.replace(
            "--%MAIN;",
            &format!("--%MAIN;\n--%REALIZABLE {};", inputs.join(", ")),
        );
        assert!(realize(compile(&closed)).is_some(), "{}", file.text);
    }
}

#[test]
fn both_tools_get_a_file_that_they_can_read() {
    let jkind = |locals: &str, parameters: &str, guarantee: &str| {
        format!(
            "{locals} node main({parameters}) returns (); var g : bool; let g = {guarantee};\n--%PROPERTY g;\n--%REALIZABLE a, b;\ntel;"
        )
    };
    let counter =
        "node count(x : bool) returns (n : int); let n = if x then (0 -> pre n) + 1 else 0; tel;";
    let cases = [
        (jkind("", "a, b : int; o : bool", "true -> o = pre (true -> pre a > 0)"), 1),
        (jkind(counter, "a, b, o : bool", "o = (count(a) > count(b))"), 1),
        (jkind("", "a, b, o : int", "o = (-a) div 2 - (-3) * (-b mod 5)"), 1),
        ("node imported above(a : real) returns (o : int); (*@contract guarantee real(o) > a; *)".into(), 2),
        (CROSSING.into(), 2),
        (VALVE.into(), 1),
        (NAMES.into(), 1),
        (SHAPES.into(), 2),
    ];
    for (text, count) in cases {
        let machine = synthesize(&text);
        assert_eq!(assert_both_read(&machine), count, "{text}");
        assert_valid(&machine);
    }
}

#[test]
fn a_keyword_of_either_tool_is_respelled_wherever_it_stands() {
    let words = [JKIND_ONLY, KIND_2_ONLY, "thence elsewhere _ a~b ~"].join(" ");
    let mut tried = 0;
    for word in words.split_whitespace() {
        let places = [
            format!(
                "node {word}(x, {word}, y : bool) returns (ok : bool); let ok = y = ((x and {word}) = (false -> pre x or {word}));"
            ),
            format!(
                "type {word} = struct {{ {word} : int }}; node n(x, y : {word}) returns (ok : bool); let ok = y = x;"
            ),
            format!(
                "type t = enum {{ {word}, other }}; node n(x : bool; y : t) returns (ok : bool); let ok = (y = {word}) = x;"
            ),
        ];
        for (place, head) in places.iter().enumerate() {
            let inputs = if place == 0 {
                format!("x, {word}")
            } else {
                "x".into()
            };
            let text = format!("{head}\n--%PROPERTY ok;\n--%REALIZABLE {inputs};\ntel;");
            // What is a keyword to our own reader cannot be a name in a contract.
            if try_compile(&text).is_ok() {
                assert_both_read(&synthesize(&text));
                tried += 1;
            }
        }
        assert_both_read(&synthesize(&format!(
            "node imported n(x : int) returns (y : int); (*@contract guarantee \"{word}\" y > x; *)"
        )));
    }
    assert!(tried > 150, "{tried}");
}

#[test]
#[should_panic(expected = "\"in\"")]
fn the_rules_refuse_a_keyword() {
    assert_readable("node n(in : int) returns ();", true, true);
}
