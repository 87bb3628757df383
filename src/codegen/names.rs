//! Identifiers for the contract's names.
//!
//! Invariant: no two claims on a scope get one identifier, and none gets a reserved word.

use std::sync::LazyLock;

use crate::budget::{Budget, Stop};
use crate::term::{Map, Set};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Rust,
    Lustre,
}

/// The keywords of C and C++, and the names that the usual headers and compilers define.
const C_WORDS: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch \
    char char8_t char16_t char32_t class compl complex concept const const_cast consteval constexpr \
    constinit continue co_await co_return co_yield decltype default delete do double dynamic_cast \
    else enum errno explicit export extern false float for friend goto i386 if imaginary inline int \
    linux long math_errhandling mutable namespace new noexcept noreturn not not_eq nullptr offsetof \
    operator or or_eq private protected public register reinterpret_cast requires restrict return \
    short signed sizeof static static_assert static_cast stderr stdin stdout struct switch template \
    this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix \
    unsigned using virtual void volatile while xor xor_eq BUFSIZ CHAR_BIT EDOM EILSEQ EOF ERANGE \
    EXIT_FAILURE EXIT_SUCCESS HUGE_VAL INFINITY L_tmpnam NAN NDEBUG NULL SEEK_CUR SEEK_END SEEK_SET";

/// The families of limit macros, such as `INT64_MAX`.
const C_LIMITS: &str = "CHAR DBL FILENAME FLT FOPEN INT LDBL LLONG LONG MB_ PTRDIFF RAND SCHAR SHRT \
    SIG_ATOMIC SIZE TMP UCHAR UINT ULLONG ULONG USHRT WCHAR WINT";

const RUST_WORDS: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return self Self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield";

/// With the functions that some releases of JKind reserve.
const JKIND_WORDS: &str = "acos and arccos arcsin arctan arctan2 asin assert atan atan2 bool condact \
    const cos cosh div else enum exp false floor function if int let log marctan matan mod node not of \
    or pow pre real returns sin sinh sqrt struct subrange tan tanh tel then true type var xor";

/// Those that Kind 2 reserves besides. To it, `_` is a result that is thrown away.
const KIND_2_WORDS: &str = "_ activate any assume assumption_vars at check choose con cond contract \
    current datatype decreases default elsif end ensure every exists fby fi forall frame from guarantee \
    history import imported in include initial int8 int16 int32 int64 invariant last lemma lsh map match \
    merge mode noc opaque otherwise param provided reachable rec require restart rsh set sint subtype \
    transparent uint uint8 uint16 uint32 uint64 weakly when with within";

/// By language.
static RESERVED: LazyLock<[Set<&str>; 3]> = LazyLock::new(|| {
    [[C_WORDS, ""], [RUST_WORDS, ""], [JKIND_WORDS, KIND_2_WORDS]]
        .map(|lists| lists.into_iter().flat_map(str::split_whitespace).collect())
});

#[derive(Clone)]
pub struct Scope {
    language: Language,
    taken: Set<String>,
    /// The last number that was put after each stem.
    suffixes: Map<String, usize>,
}

impl Scope {
    pub fn new(language: Language) -> Self {
        Self {
            language,
            taken: Set::default(),
            suffixes: Map::default(),
        }
    }

    /// Keeps the words, which spaces separate, from being claimed.
    pub fn reserve(&mut self, words: &str) {
        self.taken
            .extend(words.split_whitespace().map(String::from));
    }

    pub fn claim(&mut self, name: &str) -> String {
        let stem = identifier(name, self.language);
        let mut candidate = stem.clone();
        if self.is_reserved(&candidate) {
            candidate.push('_');
        }
        while !self.taken.insert(candidate.clone()) {
            let suffix = self.suffixes.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            candidate = format!("{}_{suffix}", stem.trim_end_matches('_'));
        }
        candidate
    }

    /// Claims first the names that can stay as they are.
    pub fn claim_all<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a str>,
        budget: &Budget,
    ) -> Result<Vec<String>, Stop> {
        let keep = |name: &'a str| {
            budget.spend(15)?;
            let fine = identifier(name, self.language) == name && !self.is_reserved(name);
            Ok((name, fine && self.taken.insert(name.into())))
        };
        let names: Vec<(&str, bool)> = names.into_iter().map(keep).collect::<Result<_, Stop>>()?;
        let claim = |(name, kept): (&str, bool)| {
            budget.spend(15)?;
            Ok(if kept { name.into() } else { self.claim(name) })
        };
        names.into_iter().map(claim).collect()
    }

    fn is_reserved(&self, word: &str) -> bool {
        let is_limit = || {
            ["_MAX", "_MIN", "_C", "_WIDTH"]
                .iter()
                .any(|end| word.ends_with(end))
                && C_LIMITS
                    .split_whitespace()
                    .any(|family| word.starts_with(family))
        };
        RESERVED[self.language as usize].contains(word)
            || self.language == Language::C
                && (is_limit() || word.ends_with("_t") || word.starts_with("LUSYN_"))
    }
}

/// The name with an underscore for each run of characters that the language does not allow.
pub fn identifier(name: &str, language: Language) -> String {
    let lustre = language == Language::Lustre;
    let allowed = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let words: Vec<&str> = name
        .split(|c| !allowed(c))
        .filter(|word| !word.is_empty())
        .collect();
    let joined = words.join("_");
    // C keeps leading underscores for itself, and to Rust they mean that a name is not used.
    let word = if lustre {
        &joined
    } else {
        joined.trim_start_matches('_')
    };
    // Kind 2 finds its operators `and then` and `or else` in `a and thence` too.
    let misread = lustre && (word.starts_with("then") || word.starts_with("else"));
    match word.chars().next() {
        Some(initial) if !initial.is_ascii_digit() && !misread => word.into(),
        _ => format!("v{word}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valid_names_are_kept_and_others_make_way() {
        let names = [
            "a~b",
            "a_b",
            "a.b",
            "int",
            "int_",
            "__LINE__",
            "INT64_MAX",
            "p[2].x",
            "_1",
            "é",
        ];
        assert_eq!(
            Scope::new(Language::C)
                .claim_all(names, &Budget::unlimited())
                .unwrap(),
            [
                "a_b_2",
                "a_b",
                "a_b_3",
                "int_2",
                "int_",
                "LINE__",
                "INT64_MAX_",
                "p_2_x",
                "v1",
                "v"
            ]
        );
    }
}
