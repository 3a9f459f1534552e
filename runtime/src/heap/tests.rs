//! Arrays against plain vectors, under any mix of sharing, joining, slicing and storing.

use proptest::prelude::*;

use super::{Array, End, Growth, Heap, Objects, Owned, View};
use crate::layout::Constant;

const NAMES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
enum Model {
    Int(i64),
    Array(Vec<Model>),
}

fn model(array: &Array) -> Vec<Model> {
    let cell = |view| match view {
        View::Int(value) => Model::Int(value),
        View::Array(inner) => Model::Array(model(inner)),
        View::Nil | View::Module(_) => unreachable!("the test makes none"),
    };
    array.cells().map(cell).collect()
}

fn weight(cells: &[Model]) -> usize {
    cells.iter().map(|cell| if let Model::Array(it) = cell { 1 + weight(it) } else { 1 }).sum()
}

fn integers(heap: &mut Heap, first: i64, len: usize) -> Owned<Array> {
    let cells = (first..).take(len).map(Constant::Int);
    let array = heap.constant(&cells.chain([Constant::Array(len)]).collect::<Vec<_>>());
    Owned(array.address().cast())
}

/// Each step names what it does, where the result goes, an operand, and two small numbers.
type Step = (u8, usize, usize, usize, usize, bool);

fn run(steps: &[Step], checked: bool) {
    // SAFETY: no array outlives this function.
    let mut heap = unsafe { Heap::new(checked) };
    let mut arrays: Vec<_> = (0..NAMES).map(|name| integers(&mut heap, 0, 30 * name)).collect();
    let mut models: Vec<_> = arrays.iter().map(|array| model(array)).collect();
    for (mark, &(kind, to, from, a, b, moves)) in (1000..).step_by(10).zip(steps) {
        let (mut array, mut cells) = (arrays[from].share(), models[from].clone());
        if moves {
            let old = std::mem::replace(&mut arrays[from], heap.empty.share());
            heap.release(old);
            models[from].clear();
        }
        let added = match kind {
            2 | 3 if weight(&models[a % NAMES]) < 200 => {
                let mut holder = heap.array(1, true);
                super::make::push(&mut holder, arrays[a % NAMES].share().into());
                holder
            }
            4 if weight(&models[a % NAMES]) < 200 => arrays[a % NAMES].share(),
            _ => integers(&mut heap, mark, a),
        };
        match kind {
            0 | 2 | 4 => {
                cells.extend(model(&added));
                array = heap.concatenate(array, added);
            }
            1 | 3 => {
                cells.splice(..0, model(&added));
                array = heap.concatenate(added, array);
            }
            _ => heap.release(added),
        }
        if let 5 | 6 = kind {
            let end = if kind == 5 { cells.len().saturating_sub(b) } else { a + 9 * b };
            let range = array.clamp(a as i64, end as i64);
            (array, cells) = (heap.slice(array, range.clone()), cells[range].to_vec());
        } else if let (7, Some(Model::Int(cell))) = (kind, cells.get_mut(a)) {
            let objects = Objects::Listed(&[]);
            array =
                heap.reserve(array, Growth { end: End::Back, more: 0, tagged: b == 0, objects });
            // SAFETY: this is what generated code does with a reserved array.
            unsafe { array.cells.add(a).write(mark) };
            *cell = mark;
        }
        heap.release(std::mem::replace(&mut arrays[to], array));
        models[to] = cells;
        arrays.iter().zip(&models).for_each(|(array, cells)| assert_eq!(model(array), *cells));
    }
    arrays.into_iter().for_each(|array| heap.release(array));
    assert!(!checked || heap.blocks.audited() == 1, "only the empty array is left");
    heap.finish(true);
}

/// Valgrind would find the blocks of both kinds lost.
#[test]
fn a_heap_frees_the_objects_that_are_still_held() {
    // SAFETY: no array outlives this function.
    let mut heap = unsafe { Heap::new(false) };
    for len in [1, 100, 200, 5000] {
        let (left, right) = (heap.run(0, len), heap.run(len as i64, len));
        let joined = heap.concatenate(left, right);
        assert!(joined.payloads().iter().copied().eq(0..2 * len as i64));
    }
}

#[test]
fn partitioned_appends_reach_their_rows_in_order() {
    const ROWS: usize = 9000;
    for checked in [false, true] {
        // SAFETY: no array outlives this function.
        let mut heap = unsafe { Heap::new(checked) };
        let (mut table, mut expected) = (heap.array(ROWS, true), vec![Vec::new(); ROWS]);
        (0..ROWS).for_each(|_| super::make::push(&mut table, heap.empty.share().into()));
        for cell in 0..300_000 {
            // The first partition gets enough to be drained early.
            let row = cell * 7919 % if cell % 4 == 0 { ROWS } else { 50 };
            // SAFETY: the cells are arrays, and nothing else touches the table.
            table = unsafe { heap.append_later(table, row, cell as i64) };
            expected[row].push(cell as i64);
        }
        heap.drain(&table);
        assert!(table.cells().map(View::ints).eq(expected.iter().map(|row| Some(&row[..]))));
        heap.release(table);
        heap.finish(true);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_change_shows_through_another_name_and_nothing_leaks(
        steps in prop::collection::vec((0..8_u8, 0..NAMES, 0..NAMES, 0..4_usize, 0..4_usize, any::<bool>()), 0..80),
        checked: bool,
    ) {
        run(&steps, checked);
    }
}
