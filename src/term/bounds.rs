//! What a conjunction of literals says about each form that it compares with a constant.
//!
//! Any other literal counts as a form of its own, whose value is 0 or 1.

use lra::Rational;

use super::{Node, Relation, Sort, Term, Terms};

/// How many nodes of a conjunction are read.
const REACH: usize = 64;
/// Fewer tests read better as they were written.
const FEWEST_JOINED: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    BelowAll,
    /// A number, or with -1 and 1 the place just below and just above it.
    At(Rational, i8),
    AboveAll,
}

/// The numbers from one end to the other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent {
    low: End,
    high: End,
}

/// They hold wherever the formulas that they were read from do.
pub struct Bounds {
    extents: Vec<(Term, Extent)>,
    /// Whether they also imply those formulas.
    complete: bool,
}

/// Conditions, sorted by the values that they allow one form.
pub struct Classes {
    pub form: Term,
    /// In ascending order, and no two overlap.
    pub classes: Vec<(Extent, Vec<usize>)>,
    /// The conditions that do not bound the form, and perhaps those that bound it on one side only.
    pub others: Vec<usize>,
}

impl End {
    /// Where the numbers of a sort begin that lie above this upper end.
    fn next(&self, sort: Sort) -> Self {
        match self {
            Self::At(end, _) if sort == Sort::Int => Self::At(end + Rational::ONE, 0),
            Self::At(end, side) => Self::At(end.clone(), side + 1),
            _ => self.clone(),
        }
    }
}

impl Extent {
    fn point(value: Rational) -> Self {
        let end = End::At(value, 0);
        Self {
            low: end.clone(),
            high: end,
        }
    }

    fn is_ray(&self) -> bool {
        self.low == End::BelowAll || self.high == End::AboveAll
    }

    pub fn is_below(&self, other: &Self) -> bool {
        self.high < other.low
    }

    /// The formula that says that a numeric form is in the extent.
    pub fn formula(&self, terms: &mut Terms, form: Term) -> Term {
        let mut compare = |relation, sign: Rational, end: &Rational| {
            terms.compare(relation, [(sign.clone(), form)], sign * end)
        };
        let mut literals = Vec::new();
        for (end, sign) in [
            (&self.low, Rational::MINUS_ONE),
            (&self.high, Rational::ONE),
        ] {
            match end {
                End::At(end, _) if self.low == self.high => {
                    return compare(Relation::Eq, sign, end);
                }
                End::At(end, 0) => literals.push(compare(Relation::Le, sign, end)),
                End::At(end, _) => literals.push(compare(Relation::Lt, sign, end)),
                _ => {}
            }
        }
        terms.and(literals)
    }
}

impl Terms {
    /// The disjunction of tests. If they are many ranges of one form, those that touch are joined:
    /// `x = 0 or x = 1 or ... x = 99` is `0 <= x and x <= 99`.
    pub fn any_of(&mut self, tests: Vec<Term>) -> Term {
        let range = |&test: &Term| {
            let Bounds {
                mut extents,
                complete,
            } = Bounds::of(self, &[test]);
            extents.pop().filter(|_| complete && extents.is_empty())
        };
        let ranges = (tests.len() >= FEWEST_JOINED).then(|| tests.iter().map(range).collect());
        let is_one_form = |ranges: &Vec<(Term, Extent)>| {
            self.sort(ranges[0].0) != Sort::Bool
                && ranges.iter().all(|range| range.0 == ranges[0].0)
        };
        let Some(mut ranges) = ranges.flatten().filter(is_one_form) else {
            return self.or(tests);
        };
        let form = ranges[0].0;
        ranges.retain(|range| range.1.low <= range.1.high);
        ranges.sort_unstable();
        let mut joined: Vec<Extent> = Vec::new();
        for (_, extent) in ranges {
            match joined
                .last_mut()
                .filter(|last| extent.low <= last.high.next(self.sort(form)))
            {
                Some(last) => last.high = extent.high.max(last.high.clone()),
                None => joined.push(extent),
            }
        }
        let formulas: Vec<Term> = joined
            .iter()
            .map(|extent| extent.formula(self, form))
            .collect();
        self.or(formulas)
    }
}

impl Bounds {
    pub fn of(terms: &Terms, formulas: &[Term]) -> Self {
        let mut pending: Vec<_> = formulas.iter().map(|&formula| (formula, true)).collect();
        let (mut extents, mut complete) = (Vec::<(Term, Extent)>::new(), true);
        for _ in 0..REACH {
            let Some((term, holds)) = pending.pop() else {
                break;
            };
            match (terms.node(term), holds) {
                (Node::Not(inner), _) => pending.push((*inner, !holds)),
                (Node::And(operands), true) | (Node::Or(operands), false) => {
                    complete &= operands.len() <= REACH;
                    pending.extend(operands.iter().take(REACH).map(|&operand| (operand, holds)));
                }
                _ => {
                    let (form, new) = extent_of(terms, term, holds);
                    match extents.iter_mut().find(|known| known.0 == form) {
                        Some((_, old)) => {
                            old.low = new.low.max(old.low.clone());
                            old.high = new.high.min(old.high.clone());
                        }
                        None => extents.push((form, new)),
                    }
                }
            }
        }
        Self {
            extents,
            complete: complete && pending.is_empty(),
        }
    }

    pub fn get(&self, form: Term) -> Option<&Extent> {
        let known = self.extents.iter().find(|known| known.0 == form);
        known.map(|known| &known.1)
    }

    /// Whether the other's formulas hold wherever these bounds do.
    pub fn imply(&self, other: &Self) -> bool {
        let covers = |(form, wide): &(Term, Extent)| {
            (self.get(*form)).is_some_and(|own| wide.low <= own.low && own.high <= wide.high)
        };
        other.complete && other.extents.iter().all(covers)
    }

    pub fn exclude(&self, other: &Self) -> bool {
        other.extents.iter().any(|(form, theirs)| {
            (self.get(*form)).is_some_and(|own| own.is_below(theirs) || theirs.is_below(own))
        })
    }
}

impl Classes {
    /// By the form that tells most of the `members` apart, among those that all but `most_others`
    /// bound. A member that allows the form no value is in no class.
    pub fn of(conditions: &[Bounds], members: &[usize], most_others: usize) -> Option<Self> {
        let first = members.iter().take(most_others + 1);
        let extents = first.flat_map(|&member| &conditions[member].extents);
        let mut forms: Vec<Term> = extents.map(|known| known.0).collect();
        forms.sort_unstable();
        forms.dedup();
        // One condition such as `x < 9` can overlap all others, and would make one class of them.
        let ways = forms
            .into_iter()
            .flat_map(|form| [(form, false), (form, true)]);
        ways.filter_map(|(form, rays)| Self::by(form, conditions, members, most_others, rays))
            .filter(|found| found.classes.len() > 1)
            .max_by_key(|found| found.classes.len())
    }

    fn by(
        form: Term,
        conditions: &[Bounds],
        members: &[usize],
        mut most: usize,
        takes_rays: bool,
    ) -> Option<Self> {
        let (mut bounded, mut others) = (Vec::new(), Vec::new());
        for &member in members {
            match conditions[member].get(form) {
                Some(extent) if extent.low > extent.high => {}
                Some(extent) if takes_rays || !extent.is_ray() => bounded.push((extent, member)),
                Some(_) => others.push(member),
                None => {
                    most = most.checked_sub(1)?;
                    others.push(member);
                }
            }
        }
        bounded.sort_unstable();
        let mut classes: Vec<(Extent, Vec<usize>)> = Vec::new();
        for (extent, member) in bounded {
            match classes.last_mut().filter(|last| !last.0.is_below(extent)) {
                Some((hull, class)) => {
                    hull.high = (&hull.high).max(&extent.high).clone();
                    class.push(member);
                }
                None => classes.push((extent.clone(), vec![member])),
            }
        }
        Some(Self {
            form,
            classes,
            others,
        })
    }
}

fn extent_of(terms: &Terms, atom: Term, holds: bool) -> (Term, Extent) {
    match *terms.node(atom) {
        Node::Compare(Relation::Eq, form, ref bound) if holds => {
            (form, Extent::point(bound.clone()))
        }
        Node::Compare(relation, form, ref bound) if relation != Relation::Eq => {
            let end = End::At(bound.clone(), -i8::from(relation == Relation::Lt));
            let (low, high) = match holds {
                true => (End::BelowAll, end),
                false => (end.next(terms.sort(form)), End::AboveAll),
            };
            (form, Extent { low, high })
        }
        _ => (atom, Extent::point(i64::from(holds).into())),
    }
}
