//! Hover, definitions and the outline.

use serde_json::{Value, json};

use super::editor::{Editor, string};
use crate::cli::Folder;

pub const KIND_2: &str = "type speed = subtype { s: real | s >= 0.0 };
type gear = enum { LOW, HIGH };
type car = struct { speed: speed; gear: gear };
const LIMIT = 2.0 * 3.0; const n = 7;
node twice(n: int) returns (r: int); var a: int^2; let a[i] = i + n; r = a[1]; tel
node imported drive(speed: speed; c: car) returns (g: gear; k: int^2);
(*@contract
  var fast: bool = speed > LIMIT;
  mode quick (require fast; ensure g = HIGH;);
  assume c.speed = speed or c = car { speed = 0.0; gear = LOW };
  guarantee \"grows\" ::quick => forall (n: subrange [0, 1] of int) k[n] > twice(n);
  guarantee k[0] <> n;
*)
";

pub const JKIND: &str = "node main(request, grant: bool) returns (ok: bool);
let
  --%REALIZABLE request;
  ok = request => grant;
  --%PROPERTY ok;
tel
";

#[test]
fn a_name_has_the_type_and_the_place_of_its_innermost_declaration() {
    let mut editor = Editor::new(Folder::new());
    let kind_2 = [
        (
            "speed > LIMIT",
            "speed: speed  -- input of drive",
            "speed: speed; c: car)",
        ),
        (
            "speed; c: car",
            "type speed = subtype { s: real | s >= 0.0 }",
            "speed = subtype",
        ),
        (
            "speed = speed or",
            "speed: speed  -- field of car",
            "speed: speed; gear",
        ),
        (
            "speed = 0.0",
            "speed: speed  -- field of car",
            "speed: speed; gear",
        ),
        (
            "car {",
            "type car = struct { speed: speed; gear: gear }",
            "car = struct",
        ),
        ("s >= 0.0", "s: real", "s: real |"),
        ("LIMIT;", "const LIMIT: real = 2.0 * 3.0", "LIMIT = 2.0"),
        ("HIGH;", "HIGH: gear", "HIGH }"),
        ("fast;", "fast: bool  -- local of drive", "fast: bool"),
        ("g = HIGH", "g: gear  -- output of drive", "g: gear"),
        ("quick =>", "mode quick  -- mode of drive", "quick (require"),
        (
            "twice(n)",
            "node twice(n: int) returns (r: int)",
            "twice(n: int)",
        ),
        ("n] >", "n: subrange [0, 1] of int", "n: subrange"),
        ("n; r =", "n: int  -- input of twice", "n: int) returns"),
        ("n;\n*)", "const n: int = 7", "n = 7"),
        ("i + n", "i: int", "i] ="),
    ];
    let jkind = [
        (
            "request;",
            "request: bool  -- input of main",
            "request, grant",
        ),
        ("grant;", "grant: bool  -- output of main", "grant: bool"),
        ("ok;", "ok: bool  -- local of main", "ok: bool"),
    ];
    let homonyms = "type t = bool; const t = 1;
node g<T>(v: T) returns (w: T); let w = v; tel
node h(v: bool) returns (w: bool); let w = v; tel
contract a(x: bool) returns (y: bool); let mode m (require x;); tel
node imported n(h: bool; u: uint8) returns (y: bool);
(*@contract import a(h) returns (y); mode m (require y;);
guarantee ::a::m or ::m  or g@<t>(h) or (restart h every y)(y) or (u&&!u) = u; *)";
    let twins = [
        ("m or ::m", "mode m  -- mode of a", "m (require x"),
        ("m  or", "mode m  -- mode of n", "m (require y"),
        ("t>(h)", "type t = bool", "t = bool"),
        ("h every", "node h(v: bool) returns (w: bool)", "h(v: bool)"),
        ("u) = u", "u: uint8  -- input of n", "u: uint8"),
    ];
    let half_typed = KIND_2.replace("k[0] <> n;", "fast and (");
    let half = [("fast and", "fast: bool  -- local of drive", "fast: bool")];
    for (text, cases) in [
        (KIND_2, &kind_2[..]),
        (JKIND, &jkind),
        (homonyms, &twins),
        (&half_typed, &half),
    ] {
        editor.edit("a.lus", text);
        for (words, declaration, target) in cases {
            let hover = editor.ask("hover", "a.lus", words);
            assert_eq!(
                string(&hover["contents"]["value"]).lines().nth(1),
                Some(*declaration),
                "{words}"
            );
            let places = editor.ask("definition", "a.lus", words);
            assert_eq!(places.as_array().unwrap().len(), 1, "{words}");
            assert!(
                editor.follow(&places[0]).starts_with(target),
                "{words}: {places}"
            );
        }
        assert_eq!(editor.ask("definition", "a.lus", "returns"), Value::Null);
    }
}

#[test]
fn the_outline_is_nested_if_the_editor_can_show_that() {
    let names = |symbols: &Value| {
        let symbols = symbols.as_array().unwrap().iter();
        symbols
            .map(|symbol| string(&symbol["name"]))
            .collect::<Vec<_>>()
            .join(" | ")
    };
    let mut editor = Editor::new(Folder::new());
    editor.edit("a.lus", KIND_2);
    let outline = editor.ask("documentSymbol", "a.lus", "");
    assert_eq!(
        names(&outline),
        "speed | gear | car | LIMIT | n | twice | drive"
    );
    assert_eq!(names(&outline[1]["children"]), "LOW | HIGH");
    assert_eq!(
        names(&outline[6]["children"]),
        "speed | c | g | k | fast | quick | c.speed = speed or c = car { speed = 0.0; gear = LOW } | grows | k[0] <> n"
    );
    let mut editor = Editor::with(Folder::new(), "", json!({}));
    editor.edit("a.lus", JKIND);
    let outline = editor.ask("documentSymbol", "a.lus", "");
    assert_eq!(names(&outline), "main | request | grant | ok | ok");
    assert_eq!(outline[2]["containerName"], "main");
}
