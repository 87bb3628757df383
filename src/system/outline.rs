//! What the author wrote and the terms no longer show: conditions, modes and declarations.

use super::Span;
use crate::term::Term;

/// It belongs to a system in which a property that joins named rules is those rules, and in which
/// no guarantee is wrapped in "so far, always". Exactly the same plays keep that system.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The name of the main node.
    pub node: Span,
    /// Where each output port is declared.
    pub outputs: Vec<Span>,
    /// How many of the assumptions are written as such. The rest come from `const` parameters.
    pub assumptions: usize,
    /// The same for the guarantees. The rest are subranges.
    pub guarantees: usize,
    /// The guarantees that are properties of called nodes. Those are meant to hold by themselves.
    pub lemmas: Vec<usize>,
    /// The guarantees that demand nothing but under their triggers.
    pub conditional: Vec<usize>,
    /// In the order of the guarantees, and each after the one that it stands in.
    pub triggers: Vec<Trigger>,
}

/// The `c` of a `c => e` that a guarantee demands, or the requirements of a mode.
#[derive(Clone, Debug)]
pub struct Trigger {
    pub guarantee: usize,
    /// It holds at the steps at which `e` is demanded.
    pub term: Term,
    pub span: Span,
    /// The trigger in whose `e` it stands.
    pub within: Option<usize>,
    pub is_mode: bool,
}
