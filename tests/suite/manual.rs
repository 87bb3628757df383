//! The manual, followed as a reader follows it, so that its examples and links cannot go stale.
//!
//! Each page gets an empty folder with `examples/` in it. What a fenced block means depends on its
//! language, and on the words just before it:
//!
//! | block | is |
//! |---|---|
//! | `console` | commands after `$ `, each with all that it prints. A line `...` stands for any lines |
//! | `sh` | not run, except for lines of `cargo run --release --`, which must succeed |
//! | after "as \`FILE\`:" | written to that file |
//! | `diff`, after "in \`FILE\`:" | an edit of that file, whose old lines must occur once |
//! | after "from \`FILE\`:" | an excerpt of that file |

use std::path::{Path, PathBuf};

use crate::cli::{Folder, LUSYN};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn read(page: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap()
}

/// A fenced block, with the prose since the block before. The last of a page has only prose.
#[derive(Default)]
struct Block<'a> {
    prose: Vec<&'a str>,
    language: &'a str,
    lines: Vec<&'a str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let mut blocks = vec![Block::default()];
    let mut fenced = false;
    for line in page.lines() {
        let block = blocks.last_mut().unwrap();
        let fence = line.strip_prefix("```");
        match (fence, fenced) {
            (Some(language), false) => block.language = language,
            (Some(_), true) => blocks.push(Block::default()),
            (None, false) => block.prose.push(line),
            (None, true) => block.lines.push(line),
        }
        fenced ^= fence.is_some();
    }
    assert!(!fenced, "a block is not closed");
    blocks
}

impl Block<'_> {
    /// The file in prose that ends with "WORD \`FILE\`:".
    fn file_after(&self, word: &str) -> Option<&str> {
        let words = self.prose.iter().flat_map(|line| line.split_whitespace());
        let mut words = words.rev();
        let file = words.next()?.strip_prefix('`')?.strip_suffix("`:")?;
        (words.next()? == word).then_some(file)
    }

    fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [line, "\n"]).collect()
    }

    /// The text of a diff before (`-`) or after (`+`) it is made.
    fn side(&self, sign: char) -> String {
        let lines = self.lines.iter();
        let kept = lines.filter_map(|line| line.strip_prefix([sign, ' ']));
        kept.flat_map(|line| [line, "\n"]).collect()
    }
}

/// Whether `shown` is `printed`, with `...` in place of any lines.
fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skip| fits(rest, &printed[skip..])),
        Some((line, rest)) => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

struct Terminal {
    folder: Folder,
    /// That of the last command, if there was one.
    status: Option<i32>,
}

impl Terminal {
    fn new() -> Self {
        let folder = Folder::new();
        let examples = Path::new(ROOT).join("examples");
        std::os::unix::fs::symlink(examples, folder.path("examples")).unwrap();
        let status = None;
        Self { folder, status }
    }

    /// Returns standard output and standard error, mixed as on a screen.
    fn run(&mut self, command: &str) -> String {
        let last = self.status.unwrap_or(0);
        let script = format!("exec 2>&1; PATH=\"${{LUSYN%/*}}:$PATH\"; (exit {last}); {command}");
        let mut shell = self.folder.command("sh", "-c");
        let done = shell.arg(script).env("LUSYN", LUSYN).output().unwrap();
        self.status = Some(done.status.code().unwrap());
        String::from_utf8(done.stdout).unwrap()
    }

    fn console(&mut self, lines: &[&str]) {
        for exchange in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
            let (prompt, shown) = exchange.split_first().unwrap();
            let command = prompt.strip_prefix("$ ").expect("a command comes first");
            let printed = self.run(command);
            assert!(
                fits(shown, &printed.lines().collect::<Vec<_>>()),
                "`{command}` prints\n{printed}\nbut the page shows\n{}\n",
                shown.join("\n")
            );
            let silent_failure = printed.is_empty() && self.status != Some(0);
            assert!(!silent_failure, "`{command}` fails");
        }
    }

    fn cargo_run(&mut self, lines: &[&str]) {
        for line in lines {
            if let Some(words) = line.strip_prefix("cargo run --release -- ") {
                let printed = self.run(&format!("lusyn {words}"));
                assert_eq!(self.status, Some(0), "`{line}` prints\n{printed}");
            }
        }
    }

    fn write(&self, file: &str, text: &str) {
        std::fs::write(self.folder.path(file), text).unwrap();
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let text = self.folder.read(file);
        let found = text.matches(old).count();
        assert_eq!(found, 1, "{file} should hold this once:\n{old}");
        self.write(file, &text.replace(old, new));
    }

    fn excerpt(&self, file: &str, lines: &[&str]) {
        let text = self.folder.read(file);
        let shown = [&["..."], lines, &["..."]].concat();
        assert!(
            fits(&shown, &text.lines().collect::<Vec<_>>()),
            "{file} holds\n{text}\nbut the page shows\n{}\n",
            lines.join("\n")
        );
    }
}

fn follow(page: &str) {
    let mut terminal = Terminal::new();
    for block in blocks(page) {
        match block.language {
            "console" => terminal.console(&block.lines),
            "sh" => terminal.cargo_run(&block.lines),
            "diff" => {
                let file = block.file_after("in").expect("a diff names its file");
                terminal.edit(file, &block.side('-'), &block.side('+'));
            }
            _ => {
                if let Some(file) = block.file_after("as") {
                    terminal.write(file, &block.text());
                } else if let Some(file) = block.file_after("from") {
                    terminal.excerpt(file, &block.lines);
                }
            }
        }
    }
    assert!(terminal.status.is_some(), "the page has no commands");
}

macro_rules! pages {
    ($($test:ident: $page:literal,)*) => {$(
        #[test]
        fn $test() {
            follow(&read($page));
        }
    )*};
}

pages! {
    the_readme_can_be_followed: "README.md",
    the_tutorial_can_be_followed: "docs/tutorial.md",
    the_examples_of_the_command_line_hold: "docs/cli.md",
    the_examples_of_the_language_hold: "docs/language.md",
    the_examples_of_verdicts_hold: "docs/verdicts.md",
    the_examples_of_reviews_hold: "docs/review.md",
    the_examples_of_plants_hold: "docs/plants.md",
    the_examples_of_generated_code_hold: "docs/generated-code.md",
    the_examples_of_shields_hold: "docs/shields.md",
    the_examples_of_the_solver_hold: "docs/solver.md",
}

#[test]
#[should_panic(expected = "the page has no commands")]
fn a_page_without_commands_fails() {
    follow("```sh\ncargo test\n```\n");
}

#[test]
#[should_panic(expected = "but the page shows")]
fn a_page_with_another_output_fails() {
    follow(
        "```console\n$ lusyn check examples/door.lus\nexamples/door.lus: realizable\n...\n```\n",
    );
}

#[test]
fn only_dots_stand_for_lines_that_are_not_shown() {
    let printed = ["a", "b", "c"];
    assert!(fits(&["a", "...", "c"], &printed));
    assert!(!fits(&["a", "b"], &printed));
    assert!(!fits(&["...", "b"], &printed));
    assert!(!fits(&["a", "b", "c", "d"], &printed));
}

fn prose(page: &str) -> impl Iterator<Item = &str> {
    blocks(page).into_iter().flat_map(|block| block.prose)
}

/// The targets of a page's links and images.
fn links(page: &str) -> Vec<String> {
    let text = prose(page).collect::<Vec<_>>().join("\n");
    let outside_code: Vec<&str> = text.split('`').step_by(2).collect();
    let text = outside_code.join(" ");
    let targets = text.split("](").skip(1);
    targets
        .map(|rest| rest.split_once(')').unwrap().0.to_owned())
        .collect()
}

/// The anchors that GitHub makes of a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase();
        let dropped = |c: char| !c.is_alphanumeric() && !" -_".contains(c);
        words.replace(dropped, "").replace(' ', "-")
    };
    let headings = prose(page).filter(|line| line.starts_with('#'));
    headings.map(anchor).collect()
}

fn resolves(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => page.to_owned(),
        _ => page.with_file_name(file),
    };
    target.exists() && (anchor.is_empty() || anchors(&read(target)).iter().any(|a| a == anchor))
}

#[test]
fn all_links_resolve() {
    let readme = Path::new(ROOT).join("README.md");
    assert!(!resolves(&readme, "docs/none.md") && !resolves(&readme, "docs/cli.md#none"));

    let docs = Path::new(ROOT).join("docs").read_dir().unwrap();
    let pages: Vec<PathBuf> = docs
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .collect();
    let listed = links(&read(&readme));
    for page in &pages {
        let link = format!("docs/{}", page.file_name().unwrap().display());
        assert!(listed.contains(&link), "the README has no link to {link}");
    }

    let mut broken = Vec::new();
    for page in pages.iter().chain([&readme]) {
        for link in links(&read(page)) {
            if !link.contains("://") && !resolves(page, &link) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
