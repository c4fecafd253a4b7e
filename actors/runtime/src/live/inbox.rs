//! A node's waiting inputs. actix mailboxes grow without limit, so the bound is kept here.

use std::collections::VecDeque;

/// Inputs in the order they arrived, with a drop-oldest limit for each edge.
pub(crate) struct Inbox<Item> {
    waiting: VecDeque<(usize, Item)>,
    sizes: Vec<usize>,
    room: Vec<usize>,
    pub received: u64,
    pub dropped: u64,
}

impl<Item> Inbox<Item> {
    pub fn new(queue_sizes: Vec<usize>) -> Self {
        Self {
            waiting: VecDeque::new(),
            room: queue_sizes.clone(),
            sizes: queue_sizes,
            received: 0,
            dropped: 0,
        }
    }

    pub fn push(&mut self, edge: usize, item: Item) {
        self.received += 1;
        if self.room[edge] > 0 {
            self.room[edge] -= 1;
        } else if let Some(oldest) = self.waiting.iter().position(|(from, _)| *from == edge) {
            self.waiting.remove(oldest);
            self.dropped += 1;
        }
        self.waiting.push_back((edge, item));
    }

    pub fn is_half_full(&self, edge: usize) -> bool {
        2 * self.room[edge] <= self.sizes[edge]
    }

    pub fn pop(&mut self) -> Option<(usize, Item)> {
        let (edge, item) = self.waiting.pop_front()?;
        self.room[edge] += 1;
        Some((edge, item))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_on_one_edge_drops_its_own_oldest_and_spares_the_others() {
        let mut inbox = Inbox::new(vec![2, 1]);
        inbox.push(1, -1);
        (0..1000).for_each(|item| inbox.push(0, item));
        assert_eq!((inbox.received, inbox.dropped), (1001, 998));
        assert_eq!(
            std::iter::from_fn(|| inbox.pop()).collect::<Vec<_>>(),
            [(1, -1), (0, 998), (0, 999)]
        );
    }
}
