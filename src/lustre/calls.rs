//! The names that JKind gives to the variables of called nodes: `rise~0.x`, or `hold~1.rise~0.x`.

use std::cmp::Reverse;

use super::limits::Limit;
use super::lower::Design;
use super::meter::Meter;
use crate::arrange::Arrange;
use crate::system::Span;
use crate::term::Map;

/// Each instance that a call made, with what the names of its variables start with.
///
/// The calls of one node from one caller are numbered as JKind meets them. It takes the assertions
/// first, and a call's arguments only after all that is outside any call.
pub fn prefixes(design: &Design, meter: &Meter) -> Result<Vec<(usize, String)>, Limit> {
    let instances = &design.instances;
    let calls = (0..instances.len()).filter_map(|index| Some((index, instances[index].call?)));
    let mut calls: Vec<(usize, Span)> = calls.collect();
    calls.arrange_by_key(|&(index, at)| (instances[index].parent, at.start, Reverse(at.end)));
    let (mut around, mut turns) = (Vec::<(usize, Span)>::new(), Vec::new());
    for (index, at) in calls {
        let (parent, routine) = (instances[index].parent, instances[index].routine);
        while (around.last()).is_some_and(|outer| outer.0 != parent || outer.1.end <= at.start) {
            around.pop();
        }
        let assertions = &instances[parent].routine.assumptions;
        meter.spend(1 + assertions.len())?;
        let is_defining =
            !(assertions.iter()).any(|a| (a.span.start..a.span.end).contains(&at.start));
        let round = around.len() + usize::from(is_defining);
        turns.push((parent, round, is_defining, at.start, index, routine.node));
        around.push((parent, at));
    }
    turns.sort_unstable();
    let (mut prefixes, mut counts) = (vec![String::new(); instances.len()], Map::default());
    for (parent, .., index, node) in turns {
        let count: &mut usize = counts.entry((parent, node)).or_default();
        let name = design.ast.spell(design.ast.nodes[node].name);
        prefixes[index] = format!("{}{name}~{count}.", prefixes[parent]);
        meter.spend(1 + prefixes[index].len() / 16)?;
        *count += 1;
    }
    let named = prefixes.into_iter().enumerate();
    Ok(named.filter(|(_, prefix)| !prefix.is_empty()).collect())
}
