//! Hands blocks of iterations to threads, and adds what they make to the graph in the blocks' order.
//!
//! A block's *turn* comes when all earlier ones are in the graph. Whichever thread finds that more
//! can be added does so. A thread that fails waits for its turn, so the first fault is the one shown.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};

use crate::graph::{Builder, Piece};
use crate::layout::thresholds;
use crate::stop;
use crate::system::threads::lock;

/// The left and the right end of an edge that has been put off.
type Postponed = Option<(i64, i64)>;

pub struct Team {
    state: Mutex<State>,
    moved_on: Condvar,
    threads: usize,
}

struct State {
    unclaimed: Range<u64>,
    /// The number of the block whose turn it is, and the blocks from that one on.
    turn: u64,
    blocks: VecDeque<Block>,
    waiting: usize,
    /// Taken by the thread that is adding to it.
    graph: Option<Box<Builder>>,
    sums: Vec<i64>,
    postponed: Postponed,
}

#[derive(Default)]
struct Block {
    pieces: VecDeque<Piece>,
    /// Set when it is finished.
    postponed: Option<Postponed>,
}

/// One thread's part in a team.
#[derive(Clone)]
pub struct Member {
    team: Arc<Team>,
    /// The number of its block.
    block: Arc<AtomicU64>,
}

impl Team {
    pub fn new(iterations: Range<u64>, threads: usize, sums: usize) -> Self {
        let state = State {
            unclaimed: iterations,
            turn: 0,
            blocks: VecDeque::new(),
            waiting: 0,
            graph: None,
            sums: vec![0; sums],
            postponed: None,
        };
        Self { state: Mutex::new(state), moved_on: Condvar::new(), threads }
    }

    pub fn hold(&self, graph: Builder) {
        lock(&self.state).graph = Some(graph.into());
    }

    /// Gives also the builder for the new member to make its nodes and edges in.
    pub fn join(team: &Arc<Self>) -> (Member, Builder) {
        let member = Member { team: team.clone(), block: Arc::default() };
        let relay = member.clone();
        (member, Builder::relaying(move |piece| relay.deliver(piece)))
    }

    pub fn add(&self, parts: &[i64]) {
        let sums = &mut lock(&self.state).sums;
        sums.iter_mut().zip(parts).for_each(|(sum, &part)| *sum = sum.wrapping_add(part));
    }

    /// When all blocks are finished: the graph, the sums, and the first edge that was put off.
    pub fn disband(&self) -> (Builder, Vec<i64>, Postponed) {
        let mut state = lock(&self.state);
        (*state.graph.take().expect("no thread is left"), state.sums.clone(), state.postponed)
    }

    /// Adds all whose turn has come to the graph, unless another thread is doing that.
    fn advance<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let Some(mut graph) = state.graph.take() else { return state };
        let mut has_moved = false;
        while let Some(block) = state.blocks.front_mut() {
            if let Some(piece) = block.pieces.pop_front() {
                drop(state);
                graph.add_piece(&piece);
                drop(piece);
                state = lock(&self.state);
                state.waiting -= 1;
                if state.waiting == thresholds().waiting_batches * self.threads / 2 {
                    self.moved_on.notify_all();
                }
            } else if let Some(postponed) = block.postponed {
                state.blocks.pop_front();
                (state.turn, state.postponed) = (state.turn + 1, state.postponed.or(postponed));
            } else {
                break;
            }
            has_moved = true;
        }
        state.graph = Some(graph);
        if has_moved {
            self.moved_on.notify_all();
        }
        state
    }

    fn wait_while<'a>(
        &self,
        state: MutexGuard<'a, State>,
        waits: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'a, State> {
        self.moved_on.wait_while(state, waits).expect("a panic ends the process")
    }

    fn is_crowded(&self, state: &State) -> bool {
        state.waiting > thresholds().waiting_batches * self.threads
    }
}

impl Member {
    /// Gives the next iterations: so many, or fewer toward the end.
    pub fn claim(&self, size: u64) -> Option<Range<u64>> {
        let team = &self.team;
        let mut state = team.wait_while(lock(&team.state), |state| team.is_crowded(state));
        let Range { start, end } = state.unclaimed;
        let size = size.min((end - start).div_ceil(2 * team.threads as u64));
        if size == 0 {
            return None;
        }
        state.unclaimed.start += size;
        let number = state.turn + state.blocks.len() as u64;
        state.blocks.push_back(Block::default());
        self.block.store(number, Relaxed);

        let team = team.clone();
        let wait = move || drop(team.wait_while(lock(&team.state), |state| state.turn < number));
        stop::in_turn(Some(Box::new(wait)));
        Some(start..start + size)
    }

    fn own<'a>(&self, state: &'a mut State) -> &'a mut Block {
        &mut state.blocks[(self.block.load(Relaxed) - state.turn) as usize]
    }

    fn deliver(&self, piece: Piece) {
        // A fault in here is no iteration's, and must not wait for a turn that only this thread can bring.
        let (turn, team) = (stop::in_turn(None), &self.team);
        let mut state = lock(&team.state);
        self.own(&mut state).pieces.push_back(piece);
        state.waiting += 1;
        let is_first = |state: &State| state.turn == self.block.load(Relaxed);
        let waits = |state: &mut State| {
            team.is_crowded(state) && !(is_first(state) && state.graph.is_some())
        };
        drop(team.wait_while(team.advance(state), waits));
        stop::in_turn(turn);
    }

    pub fn finish(&self, postponed: Postponed) {
        stop::in_turn(None);
        let mut state = lock(&self.team.state);
        self.own(&mut state).postponed = Some(postponed);
        drop(self.team.advance(state));
    }
}
