//! Random sequences of operations against truth tables, with collections, reorderings and stops
//! forced at random.

use super::*;

const VARIABLES: usize = 9;

/// A function with its value at each assignment, whose nth bit is the nth variable.
#[derive(Clone)]
struct Known {
    function: Bdd,
    table: Vec<bool>,
}

fn table(value: impl Fn(usize) -> bool) -> Vec<bool> {
    (0..1 << VARIABLES).map(value).collect()
}

fn read(manager: &Manager, function: &Bdd) -> Vec<bool> {
    let diagram = manager.export(function);
    table(|row| diagram.holds(|variable| row >> variable & 1 == 1))
}

fn depends(table: &[bool], variable: Variable) -> bool {
    (0..table.len()).any(|row| table[row] != table[row ^ 1 << variable])
}

fn apply(manager: &mut Manager, pool: &[Known], seed: u64) -> Result<Known, Stop> {
    let mut dice = fastrand::Rng::with_seed(seed);
    let [a, b, c] = [(); 3].map(|()| &pool[dice.usize(..pool.len())]);
    let (f, g, h) = (&a.function, &b.function, &c.function);
    let some: Vec<Variable> = (0..VARIABLES).filter(|_| dice.u8(..4) == 0).collect();
    let (function, table) = match dice.u8(..11) {
        0 => (manager.and(f, &!g)?, table(|r| a.table[r] && !b.table[r])),
        1 => (manager.or(f, g)?, table(|r| a.table[r] || b.table[r])),
        2..=4 => (manager.xor(f, g)?, table(|r| a.table[r] != b.table[r])),
        5 | 6 => (
            manager.ite(f, g, &!h)?,
            table(|r| if a.table[r] { b.table[r] } else { !c.table[r] }),
        ),
        7 => {
            let cube = manager.cube(some.iter().map(|&variable| (variable, true)))?;
            let both = table(|r| a.table[r] && b.table[r]);
            let exists = |rows: Vec<bool>, v: &usize| table(|r| rows[r] || rows[r ^ 1 << v]);
            (
                manager.and_exists(&cube, f, g)?,
                some.iter().fold(both, exists),
            )
        }
        8 => {
            let function = manager.restrict(f, g)?;
            let rows = read(manager, &function);
            assert!((0..rows.len()).all(|r| !b.table[r] || rows[r] == a.table[r]));
            assert!((0..VARIABLES).all(|v| depends(&a.table, v) || !depends(&rows, v)));
            (function, rows)
        }
        _ => {
            let mut images: Vec<&Known> = pool[..VARIABLES].iter().collect();
            for &variable in &some {
                images[variable] = &pool[dice.usize(..pool.len())];
            }
            let functions: Vec<Bdd> = images.iter().map(|i| i.function.clone()).collect();
            let function = if dice.bool() {
                let vector = some.iter().map(|&v| (v, functions[v].clone())).collect();
                let vector = manager.vector(vector);
                manager.compose(f, &vector)?
            } else {
                manager.import(&manager.export(f), &functions)?
            };
            let moved = |r: usize| {
                (0..VARIABLES)
                    .map(|v| usize::from(images[v].table[r]) << v)
                    .sum::<usize>()
            };
            (function, table(|r| a.table[moved(r)]))
        }
    };
    let follows = (0..table.len()).all(|row| !table[row] || a.table[row]);
    assert_eq!(manager.implies(&function, f)?, follows);
    Ok(Known { function, table })
}

fn check(manager: &Manager, pool: &[Known], known: &Known) {
    assert_eq!(read(manager, &known.function), known.table);
    for other in pool {
        assert_eq!(other.function == known.function, other.table == known.table);
    }
    let mut support = manager.order().to_vec();
    support.retain(|&variable| depends(&known.table, variable));
    assert_eq!(manager.support([&known.function]), support);
    if known.function != Bdd::FALSE {
        let path = manager.path(&known.function);
        let is_on_path = |row: usize| path.iter().all(|&(v, value)| (row >> v & 1 == 1) == value);
        assert!((0..known.table.len()).all(|row| !is_on_path(row) || known.table[row]));
    }
}

#[test]
fn operations_agree_with_truth_tables() {
    let (mut stops, mut orders) = (0, std::collections::BTreeSet::new());
    for seed in 0..60 {
        let (mut dice, budget) = (fastrand::Rng::with_seed(seed), Budget::unlimited());
        let mut manager = Manager::new((0..VARIABLES).collect(), &budget);
        let variable = |variable| Known {
            function: manager.variable(variable).unwrap(),
            table: table(|row| row >> variable & 1 == 1),
        };
        let mut pool: Vec<Known> = (0..VARIABLES).map(variable).collect();
        for _ in 0..300 {
            match dice.u8(..12) {
                0 => manager.reorder().unwrap(),
                1 | 2 => manager.force_upkeep(dice.usize(..30), dice.bool()),
                _ => {}
            }
            let (operation, mut effort) = (dice.u64(..), 1);
            let known = loop {
                match budget.within(effort, || apply(&mut manager, &pool, operation)) {
                    Ok(Some(known)) => break known,
                    _ => (stops, effort) = (stops + 1, 100 * effort),
                }
            };
            check(&manager, &pool, &known);
            check(&manager, &pool, &pool[dice.usize(..pool.len())]);
            pool.push(known);
            if pool.len() > 2 * VARIABLES {
                pool.swap_remove(dice.usize(VARIABLES..pool.len()));
            }
            orders.insert(manager.order().to_vec());
        }
    }
    assert!(stops > 20 && orders.len() > 500, "{stops} {}", orders.len());
}

/// The first half of the variables equals the second.
fn equality(manager: &mut Manager, width: usize) -> Result<Bdd, Stop> {
    (0..width).try_fold(Bdd::TRUE, |equal, place| {
        let (a, b) = (manager.variable(place)?, manager.variable(width + place)?);
        let differ = manager.xor(&a, &b)?;
        manager.and(&equal, &!differ)
    })
}

#[test]
fn a_hopeless_order_is_mended_unasked() {
    let mut manager = Manager::new((0..80).collect(), &Budget::new(None, 1 << 24));
    let equal = equality(&mut manager, 40).unwrap();
    manager.reorder().unwrap();
    assert!(manager.size([&equal]) < 400);
}

#[test]
fn an_interrupt_leaves_the_functions_as_they_were() {
    let mut manager = Manager::new((0..16).collect(), &Budget::unlimited());
    let equal = equality(&mut manager, 8).unwrap();
    for polls in 0..4 {
        let asked = AtomicU32::new(0);
        let interrupt = move || (asked.fetch_add(1, Relaxed) >= polls).then_some(Stop::Memory);
        manager.charge(&Budget::new(Some(Arc::new(interrupt)), u64::MAX));
        let stop = std::iter::repeat_with(|| manager.reorder()).find_map(Result::err);
        assert_eq!(stop, Some(Stop::Memory));
        manager.charge(&Budget::unlimited());
        assert_eq!(equality(&mut manager, 8).unwrap(), equal);
    }
}

#[test]
fn the_deepest_diagram_fits_a_small_stack() {
    let work = || {
        let mut manager = Manager::new((0..MAX_VARIABLES).collect(), &Budget::unlimited());
        let all = manager.cube((0..MAX_VARIABLES).map(|v| (v, true)))?;
        let most = manager.cube((1..MAX_VARIABLES).map(|v| (v, v + 1 < MAX_VARIABLES)))?;
        let either = manager.or(&all, &most)?;
        let vector = manager.vector(vec![(MAX_VARIABLES - 1, most)]);
        let composed = manager.compose(&either, &vector)?;
        manager.reorder()?;
        let images = vec![Bdd::TRUE; MAX_VARIABLES];
        let imported = manager.import(&manager.export(&either), &images)?;
        Ok::<_, Stop>([manager.exists(&all, &composed)?, imported])
    };
    let thread = std::thread::Builder::new()
        .stack_size(900 << 10)
        .spawn(work);
    assert_eq!(thread.unwrap().join().unwrap(), Ok([Bdd::TRUE, Bdd::TRUE]));
}
