//! `lusyn lsp`: verdicts and diagnostics as a text changes.

mod editor;
mod names;

use serde_json::{Value, json};

use super::{Folder, LUSYN};
use crate::{DOOR, endless, spec};
use editor::{Editor, string};

const VALVE: &str = "node imported valve(low, high: bool) returns (open: bool);
(*@contract
  (* 🚰 é *) guarantee \"fills 🙂\" low => open; guarantee \"holds\" high => not open;
*)
";

#[test]
fn a_conflict_is_marked_linked_and_mended_with_any_line_ending() {
    for (mark, ending) in [("", "\n"), ("\u{FEFF}", "\r\n"), ("(* 𝄞 *) ", "\r")] {
        let mut editor = Editor::new(Folder::new());
        editor.edit("a.lus", &format!("{mark}{}", VALVE.replace('\n', ending)));
        assert_eq!(
            editor.sees("a.lus", "quick fix"),
            [
                "1 valve: `valve` is unrealizable; there is a quick fix",
                "1 low => open: `fills 🙂` conflicts with `holds`",
                "1 high => not open: `holds` conflicts with `fills 🙂`",
            ]
        );
        let marks = editor.until("a.lus", |_| true);
        for (one, other) in [(1, 2), (2, 1)] {
            let links = marks[one]["relatedInformation"].as_array().unwrap();
            assert_eq!(
                (links.len(), &links[0]["location"]["range"]),
                (1, &marks[other]["range"])
            );
        }
        let hover = editor.ask("hover", "a.lus", "high =>");
        assert_eq!(editor.quote(&editor.uri("a.lus"), &hover["range"]), "high");
        let hover = string(&hover["contents"]["value"]);
        assert!(
            hover.starts_with(
                "```lustre\nhigh: bool  -- input of valve\n```\n\n```text\nConflict 1"
            ),
            "{hover}"
        );
        assert!(
            hover.contains("input     high") && hover.contains("dead end"),
            "{hover}"
        );

        let on_name = editor.ask("hover", "a.lus", "holds");
        assert!(hover.ends_with(string(&on_name["contents"]["value"])));

        assert_eq!(editor.ask("codeAction", "a.lus", "(*@contract"), json!([]));
        let fixes = editor.ask("codeAction", "a.lus", "high =>");
        assert_eq!(
            fixes[0]["title"],
            "Realizable if you assume `not (low and high)`."
        );
        let mended = VALVE.replace("\n*)", "\n  assume not (low and high);\n*)");
        assert_eq!(
            editor.apply("a.lus", &fixes[0]),
            format!("{mark}{}", mended.replace('\n', ending))
        );
        assert_eq!(
            editor.sees("a.lus", "is realizable"),
            ["3 valve: `valve` is realizable"]
        );
    }
}

#[test]
fn each_quick_fix_is_the_mend_of_the_command_line() {
    let mut editor = Editor::new(Folder::new().with("door.lus", DOOR));
    editor.edit("door.lus", DOOR);
    editor.sees("door.lus", "quick fixes");
    let fixes = editor.ask("codeAction", "door.lus", "door(");
    assert!(fixes.as_array().unwrap().len() > 1);
    for (fix, number) in fixes.as_array().unwrap().iter().zip(1..) {
        editor.edit("door.lus", DOOR);
        let mended = editor
            .folder
            .lusyn(&format!("diagnose door.lus --mend {number}"))
            .out;
        assert_eq!(editor.apply("door.lus", fix), mended);
        editor.sees("door.lus", "`door` is realizable");
    }
}

#[test]
fn separate_conflicts_are_all_marked_and_each_has_its_own_fixes() {
    let items = "guarantee \"a\" p => x;\nguarantee \"b\" q => not x;\nguarantee \"c\" y > 3;\nguarantee \"d\" y < 2;";
    let mut editor = Editor::new(Folder::new());
    editor.edit("a.lus", &spec("p, q: bool", "x: bool; y: int", items));
    let marks = editor.sees("a.lus", "quick fixes").join("\n");
    assert!(
        marks.contains("`a` conflicts with `b`") && marks.contains("`d` conflicts with `c`"),
        "{marks}"
    );
    let [first, second] =
        ["p => x", "y > 3"].map(|words| editor.ask("codeAction", "a.lus", words).to_string());
    assert!(
        first.contains("not (p and q)") && !first.contains("raised"),
        "{first}"
    );
    assert!(
        second.contains("raised") && !second.contains("not (p and q)"),
        "{second}"
    );
}

#[test]
fn findings_warnings_and_inconsistency_are_diagnostics() {
    let mut editor = Editor::new(Folder::new());
    let items = "assume \"positive\" x > 0; guarantee \"copies\" y = pre x; guarantee \"dead\" x < 0 => y = 1;";
    editor.edit("a.lus", &spec("x: int", "y: int", items));
    let marks = editor.sees("a.lus", "never triggered");
    assert!(
        marks.contains(
            &"2 x < 0 => y = 1: `dead` is never triggered, as `positive` rules its condition out"
                .into()
        ),
        "{marks:#?}"
    );
    assert!(
        marks.iter().any(|mark| mark.starts_with("2 pre x: ")),
        "{marks:#?}"
    );
    editor.edit(
        "a.lus",
        &spec(
            "x: int",
            "y: int",
            "assume \"a\" x > 0; assume \"b\" x < 0; guarantee y = x;",
        ),
    );
    assert_eq!(
        editor.sees("a.lus", "inconsistent")[..2],
        [
            "1 spec: `spec` is inconsistent",
            "1 x > 0: no first input meets `a` together with `b`"
        ]
    );
}

#[test]
fn a_hard_contract_holds_up_neither_requests_nor_its_neighbours() {
    let mut editor = Editor::with(Folder::new(), "--timeout 1000", json!({}));
    let broken = "node imported broken(a: int) returns (b: bool); (*@contract guarantee a; *)";
    editor.edit("a.lus", &format!("{}{broken}\n{VALVE}", endless()));
    let marks = editor.sees("a.lus", "quick fix");
    assert_eq!(marks[0], "3 spec: `spec` is being checked");
    assert!(editor.sees("a.lus", "expected")[1].starts_with("1 a: "));
    let hover = editor.ask("hover", "a.lus", "u >= 2.0");
    assert_eq!(
        hover["contents"],
        json!({"kind": "plaintext", "value": "u: real  -- local of spec"})
    );

    editor.edit("a.lus", &endless().replace("not y", "true"));
    editor.sees("a.lus", "`spec` is realizable");
    // Only the threads that pass messages are left once the old search is cancelled.
    let threads = format!("/proc/{}/task", editor.server.id());
    for tries in 0.. {
        if std::fs::read_dir(&threads).map_or(0, Iterator::count) <= 2 {
            break;
        }
        assert!(tries < 12_000, "the search goes on");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}

#[test]
fn a_limit_gives_unknown_with_its_reason() {
    let mut editor = Editor::with(Folder::new(), "--timeout 0.2 --stdio", json!({}));
    editor.edit("a.lus", &endless());
    assert_eq!(
        editor.sees("a.lus", "unknown"),
        ["2 spec: the verdict on `spec` is unknown: the time limit was reached"]
    );
}

#[test]
fn includes_come_from_the_editor_if_they_are_open_and_else_from_disk() {
    let library = "include \"limits.lus\"\ncontract bounded(x: int) returns (y: int); let guarantee \"low\" y <= MOST; tel\n";
    let folder = Folder::new()
        .with("lib/bounded.lus", library)
        .with("lib/limits.lus", "const MOST = 9;");
    let mut editor = Editor::new(folder);
    let items = "import bounded(x) returns (y); guarantee \"high\" y >= 5;";
    editor.edit(
        "a.lus",
        &format!(
            "include \"lib/bounded.lus\"\n{}",
            spec("x: int", "y: int", items)
        ),
    );
    editor.sees("a.lus", "`spec` is realizable");
    let [node, file] = ["bounded(x)", "lib/"].map(|words| editor.ask("definition", "a.lus", words));
    assert!(editor.follow(&node[0]).starts_with("bounded(x: int)"));
    assert_eq!(editor.follow(&file[0]), "include \"limits.lus\"");

    editor.edit("lib/limits.lus", "const MOST = 4;");
    editor.sees("a.lus", "`spec` is unrealizable");
    let marks = editor.sees("lib/bounded.lus", "conflicts");
    assert!(
        marks[0].ends_with("conflicts with `high`, in the contract `spec`"),
        "{marks:?}"
    );

    editor.edit("lib/limits.lus", "const MOST = ;");
    let cause = "expected an expression, found `;`";
    assert_eq!(
        editor.sees("a.lus", cause),
        [format!(
            "1 \"lib/bounded.lus\": in lib/limits.lus:1: {cause}"
        )]
    );
    assert_eq!(
        editor.sees("lib/limits.lus", cause),
        [format!("1 ;: {cause}")]
    );
    editor.until("lib/bounded.lus", <[Value]>::is_empty);

    editor.close("lib/limits.lus");
    editor.sees("a.lus", "`spec` is realizable");
    editor.until("lib/limits.lus", <[Value]>::is_empty);

    let (limits, main) = (editor.uri("lib/limits.lus"), editor.uri("a.lus"));
    std::fs::write(editor.folder.path("lib/limits.lus"), "const MOST = 1;").unwrap();
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": limits, "type": 2}]}),
    );
    editor.sees("a.lus", "`spec` is unrealizable");
    std::fs::remove_file(editor.folder.path("lib/limits.lus")).unwrap();
    editor.notify(
        "textDocument/didSave",
        json!({"textDocument": {"uri": main}}),
    );
    editor.sees("a.lus", "cannot include `limits.lus`");
    editor.close("a.lus");
    editor.until("a.lus", <[Value]>::is_empty);
    editor.until("lib/bounded.lus", <[Value]>::is_empty);
}

#[cfg(unix)]
#[test]
fn an_include_follows_links_and_folders_that_come_and_go() {
    let mut editor = Editor::new(Folder::new().with("sub/k.lus", "const K = 1;"));
    let contract = spec("", "y: int", "guarantee y = K and y > 0;");
    editor.edit(
        "sub/a.lus",
        &format!("include \"../new/z.lus\"\n{contract}"),
    );
    editor.sees("sub/a.lus", "cannot include");
    std::fs::create_dir(editor.folder.path("new")).unwrap();
    std::os::unix::fs::symlink("../sub/k.lus", editor.folder.path("new/z.lus")).unwrap();
    for (name, value, verdict) in [
        ("new/z.lus", 0, "is unrealizable"),
        ("sub/k.lus", 2, "is realizable"),
        ("new/z.lus", -1, "is unrealizable"),
    ] {
        editor.edit(name, &format!("const K = {value};"));
        editor.sees("sub/a.lus", verdict);
    }
    std::fs::remove_dir_all(editor.folder.path("new")).unwrap();
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": editor.uri("new"), "type": 3}]}),
    );
    editor.sees("sub/a.lus", "cannot include");
}

#[test]
fn a_file_without_a_contract_is_checked_as_a_library() {
    let mut editor = Editor::new(Folder::new());
    editor.edit(
        "a.lus",
        "node once(x: bool) returns (y: bool); let y = x or (false -> pre y); tel",
    );
    assert!(editor.until("a.lus", |_| true).is_empty());
    editor.edit(
        "a.lus",
        "node once(x: bool) returns (y: bool); let y = z; tel",
    );
    assert_eq!(editor.sees("a.lus", "`z`").len(), 1);
    editor.edit("a.lus", &names::JKIND.replace("--%REALIZABLE request;", ""));
    assert!(editor.sees("a.lus", "no contract")[0].starts_with("3 main: `main` has no contract"));
    editor.edit("a.lus", "include \".\"");
    assert_eq!(
        editor.sees("a.lus", "include"),
        ["1 \".\": cannot include `.`: . is not a file"]
    );
}

#[test]
fn a_text_can_be_typed_from_either_end() {
    let mut editor = Editor::new(Folder::new());
    let uri = editor.uri("a.lus");
    for whole in [VALVE, names::KIND_2, names::JKIND] {
        for (at, _) in whole.char_indices() {
            for text in [&whole[..at], &whole[at..]] {
                editor.edit("a.lus", text);
                editor.ask("hover", "a.lus", "");
                for symbol in editor
                    .ask("documentSymbol", "a.lus", "")
                    .as_array()
                    .unwrap()
                {
                    assert!(
                        editor
                            .quote(&uri, &symbol["range"])
                            .contains(string(&symbol["name"]))
                    );
                }
                for mark in editor.until("a.lus", |_| true) {
                    editor.quote(&uri, &mark["range"]);
                    assert!(
                        !string(&mark["message"]).contains("a fault in Lusyn"),
                        "{text}: {mark}"
                    );
                }
            }
        }
    }
}

#[test]
fn what_is_not_unicode_or_not_the_protocol_does_not_end_it() {
    let mut editor = Editor::unborn(Folder::new(), "");
    assert_eq!(editor.request("shutdown", Value::Null)["code"], -32002);
    assert_eq!(
        editor.request("initialize", json!({}))["serverInfo"]["name"],
        "lusyn"
    );
    editor.send(b"{\"half\": ");
    editor.notify("textDocument/didChange", json!({"contentChanges": 1}));
    assert_eq!(
        editor.request("textDocument/rename", json!({}))["code"],
        -32601
    );
    assert_eq!(
        editor.request("textDocument/hover", json!([]))["code"],
        -32602
    );
    for odd in [&b"\xE9"[..], b"\\ud83d", b"\\udc00"] {
        editor.edit("a.lus", "");
        editor.until("a.lus", <[Value]>::is_empty);
        let text = "(* # \\ud83d *) const K = 1 +;";
        let document = json!({"uri": editor.uri("a.lus"), "version": 0});
        let params = json!({"textDocument": document, "contentChanges": [{"text": format!("type t = int; {text}")}]});
        let message = json!({"method": "textDocument/didChange", "params": params}).to_string();
        let (before, after) = message.split_once('#').unwrap();
        editor.send(&[before.as_bytes(), odd, after.as_bytes()].concat());
        assert_eq!(editor.ask("documentSymbol", "a.lus", "")[0]["name"], "t");
    }
    let far = json!({"textDocument": {"uri": editor.uri("a.lus")}, "position": {"line": u32::MAX, "character": u32::MAX}});
    assert_eq!(editor.request("textDocument/hover", far), Value::Null);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));

    Folder::new().run(LUSYN, "lsp", "").expect(1);
    let refusal = Folder::new().run(LUSYN, "lsp", "hello\n").expect(2);
    assert!(
        refusal
            .err
            .contains("does not hold the language server protocol")
    );
}
