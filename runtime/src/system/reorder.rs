//! A reorder buffer: the one way in which threads hand work over in order.
//!
//! A producer opens a *place*, puts items in it, and closes it. Items come out in commit order: by
//! their places, and within a place as they were put in. Either a thread does nothing but take them,
//! or whichever producer finds them ready does.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard};

use super::threads::lock;

pub struct Reorder<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    /// Producers wait while it holds more items.
    capacity: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Place(usize);

struct State<T> {
    /// The places from this one on: their items, and whether they are still open.
    first: usize,
    places: VecDeque<(VecDeque<T>, bool)>,
    items: usize,
    /// Whether a thread is committing items.
    is_busy: bool,
    is_abandoned: bool,
    /// Waking nobody would still take a system call.
    sleepers: usize,
}

type Guard<'a, T> = MutexGuard<'a, State<T>>;

impl<T> State<T> {
    fn place(&mut self, place: Place) -> Option<&mut (VecDeque<T>, bool)> {
        self.places.get_mut(place.0.checked_sub(self.first)?)
    }

    /// Takes the next item, if it is there.
    fn pop(&mut self) -> Option<T> {
        while self.places.pop_front_if(|(items, is_open)| items.is_empty() && !*is_open).is_some() {
            self.first += 1;
        }
        self.places.front_mut()?.0.pop_front().inspect(|_| self.items -= 1)
    }
}

impl<T> Reorder<T> {
    pub fn new(capacity: usize) -> Self {
        let (places, is_busy, is_abandoned) = Default::default();
        let state = State { first: 0, places, items: 0, is_busy, is_abandoned, sleepers: 0 };
        Self { state: Mutex::new(state), changed: Condvar::new(), capacity }
    }

    fn wait_while<'a>(
        &self,
        mut state: Guard<'a, T>,
        waits: impl FnMut(&mut State<T>) -> bool,
    ) -> Guard<'a, T> {
        state.sleepers += 1;
        state = self.changed.wait_while(state, waits).expect("a panic ends the process");
        state.sleepers -= 1;
        state
    }

    fn wake(&self, state: &State<T>) {
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }

    pub fn open(&self) -> Place {
        let mut state = lock(&self.state);
        state.places.push_back((VecDeque::new(), true));
        Place(state.first + state.places.len() - 1)
    }

    /// Adds an item, or none, and says whether there may be more.
    fn put(&self, place: Place, item: Option<T>, stays_open: bool) -> Guard<'_, T> {
        let mut state = lock(&self.state);
        state.items += usize::from(item.is_some());
        let (items, is_open) = state.place(place).expect("the place is open");
        items.extend(item);
        *is_open = stays_open;
        state
    }

    /// Gives whether items are still wanted. Only a producer whose own items wait is held up, so the
    /// one that all others wait for never is.
    fn hold_up(&self, state: Guard<T>, place: Place) -> bool {
        let state = self.wait_while(state, |state| {
            let is_full = state.items > self.capacity && !state.is_abandoned;
            is_full && state.place(place).is_some_and(|(items, _)| !items.is_empty())
        });
        !state.is_abandoned
    }

    /// Puts an item in, and commits all that are ready, unless another thread is doing so. Gives
    /// whether items are still wanted.
    pub fn deliver(
        &self,
        place: Place,
        item: Option<T>,
        stays_open: bool,
        mut commit: impl FnMut(T),
    ) -> bool {
        let mut state = self.put(place, item, stays_open);
        if !std::mem::replace(&mut state.is_busy, true) {
            while !state.is_abandoned
                && let Some(item) = state.pop()
            {
                if state.items == self.capacity / 2 {
                    self.wake(&state);
                }
                drop(state);
                commit(item);
                state = lock(&self.state);
            }
            state.is_busy = false;
            self.wake(&state);
        }
        self.hold_up(state, place)
    }

    /// Puts an item in for [`Self::receive`]. `None` closes the place.
    pub fn send(&self, place: Place, item: Option<T>) -> bool {
        let stays_open = item.is_some();
        let state = self.put(place, item, stays_open);
        self.wake(&state);
        self.hold_up(state, place)
    }

    /// Waits for the next item, until all places are closed and empty.
    pub fn receive(&self) -> Option<T> {
        let mut item = None;
        self.wake(&self.wait_while(lock(&self.state), |state| {
            item = state.pop();
            item.is_none() && !state.places.is_empty()
        }));
        item
    }

    /// Waits until the items of all earlier places have been committed.
    pub fn wait_for(&self, place: Place) {
        drop(self.wait_while(lock(&self.state), |state| state.first < place.0));
    }

    /// Says that no more items are wanted.
    pub fn abandon(&self) {
        lock(&self.state).is_abandoned = true;
        self.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::threads::beside;

    #[test]
    fn items_are_committed_in_order_however_little_room_there_is() {
        for capacity in [0, 1, 50] {
            let (reorder, seen) = (Reorder::new(capacity), Mutex::new(Vec::new()));
            let commit = |item| lock(&seen).push(item);
            let work = || {
                while let place @ Place(number @ ..2000) = reorder.open() {
                    for item in 0..number % 4 {
                        assert!(reorder.deliver(place, Some((number, item)), true, commit));
                    }
                    if number % 7 == 0 {
                        reorder.wait_for(place);
                        assert!(lock(&seen).len() >= (0..number).map(|it| it % 4).sum());
                    }
                    reorder.deliver(place, None, false, commit);
                }
            };
            beside(vec![(); 4], &|()| work(), work);
            let all = (0..2000).flat_map(|number| (0..number % 4).map(move |item| (number, item)));
            assert_eq!(*lock(&seen), all.collect::<Vec<_>>());
        }
    }
}
