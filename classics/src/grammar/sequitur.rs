//! Sequitur, from Nevill-Manning and Witten, *Identifying hierarchical structure in sequences*, in linear time.
//!
//! After each byte, a pair that occurs twice becomes a rule, and a rule that is used once is put back in its place.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::{FIRST_RULE, Grammar, Symbol};

/// The node of the start's guard.
const START: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Symbol(u32),
    /// Closes the ring of a rule's body, and has that rule's symbol. The start has none.
    Guard(Option<u32>),
    Removed,
}

#[derive(Clone, Copy)]
struct Node {
    content: Content,
    previous: u32,
    next: u32,
}

struct Rule {
    guard: u32,
    uses: u32,
}

#[derive(Default)]
struct Rings {
    nodes: Vec<Node>,
    rules: Vec<Rule>,
    /// The one node at which each pair starts.
    pairs: HashMap<[u32; 2], u32>,
    /// Nodes whose pairs may be new.
    unchecked: Vec<u32>,
}

impl Rings {
    fn node(&self, node: u32) -> Node {
        self.nodes[node as usize]
    }

    fn rule(&mut self, symbol: u32) -> Option<&mut Rule> {
        self.rules.get_mut(symbol.checked_sub(FIRST_RULE)? as usize)
    }

    fn pair_at(&self, node: u32) -> Option<[u32; 2]> {
        let first = self.node(node);
        match (first.content, self.node(first.next).content) {
            (Content::Symbol(first), Content::Symbol(second)) => Some([first, second]),
            _ => None,
        }
    }

    fn link(&mut self, left: u32, right: u32) {
        self.nodes[left as usize].next = right;
        self.nodes[right as usize].previous = left;
    }

    /// A ring of one node.
    fn add(&mut self, content: Content) -> u32 {
        let node = self.nodes.len() as u32;
        self.nodes.push(Node { content, previous: node, next: node });
        node
    }

    fn insert_before(&mut self, next: u32, symbol: u32) -> u32 {
        let node = self.add(Content::Symbol(symbol));
        self.link(self.node(next).previous, node);
        self.link(node, next);
        if let Some(rule) = self.rule(symbol) {
            rule.uses += 1;
        }
        node
    }

    /// Forgets the pair at `node`, which is about to be broken.
    fn forget(&mut self, node: u32) {
        if let Some(pair) = self.pair_at(node)
            && let Entry::Occupied(known) = self.pairs.entry(pair)
            && *known.get() == node
        {
            known.remove();
            // In `aaa` only one of the two pairs is known, and the other may be left.
            if pair[0] == pair[1] {
                self.unchecked.extend([self.node(node).next, self.node(node).previous]);
            }
        }
    }

    /// Puts `symbol` in place of the pair at `first`.
    fn substitute(&mut self, first: u32, pair: [u32; 2], symbol: u32) {
        let Node { previous, next: second, .. } = self.node(first);
        let next = self.node(second).next;
        [previous, first, second].into_iter().for_each(|node| self.forget(node));
        for (node, old) in [first, second].into_iter().zip(pair) {
            self.nodes[node as usize].content = Content::Removed;
            if let Some(rule) = self.rule(old) {
                rule.uses -= 1;
            }
        }
        self.link(previous, next);
        let node = self.insert_before(next, symbol);
        self.unchecked.extend([node, previous]);
    }

    /// Puts a rule's body in place of `node`, if that is its only use.
    fn inline_if_single(&mut self, node: u32) {
        let Node { content: Content::Symbol(symbol), previous, next } = self.node(node) else { return };
        let Some(rule) = self.rule(symbol).filter(|rule| rule.uses == 1) else { return };
        rule.uses = 0;
        let guard = rule.guard;
        let Node { next: first, previous: last, .. } = self.node(guard);
        self.forget(previous);
        self.forget(node);
        self.nodes[node as usize].content = Content::Removed;
        self.link(previous, first);
        self.link(last, next);
        self.unchecked.extend([last, previous]);
    }

    /// The rule whose whole body is the pair at `node`.
    fn rule_of_pair(&self, node: u32) -> Option<u32> {
        let Node { previous, next, .. } = self.node(node);
        match self.node(previous).content {
            Content::Guard(symbol) if self.node(next).next == previous => symbol,
            _ => None,
        }
    }

    fn check(&mut self, node: u32) {
        let Some(pair) = self.pair_at(node) else { return };
        let other = *self.pairs.entry(pair).or_insert(node);
        if other == node || self.node(other).next == node || self.node(node).next == other {
            return;
        }
        let body = if let Some(symbol) = self.rule_of_pair(other) {
            self.substitute(node, pair, symbol);
            other
        } else if let Some(symbol) = self.rule_of_pair(node) {
            self.substitute(other, pair, symbol);
            node
        } else {
            let symbol = FIRST_RULE + self.rules.len() as u32;
            let guard = self.add(Content::Guard(Some(symbol)));
            self.rules.push(Rule { guard, uses: 0 });
            let [body, _] = pair.map(|symbol| self.insert_before(guard, symbol));
            self.substitute(other, pair, symbol);
            self.substitute(node, pair, symbol);
            body
        };
        self.pairs.insert(pair, body);
        let second = self.node(body).next;
        self.inline_if_single(body);
        self.inline_if_single(second);
    }

    fn body(&self, guard: u32) -> Vec<Symbol> {
        let nodes = std::iter::successors(Some(self.node(guard)), |node| Some(self.node(node.next))).skip(1);
        let symbol = |node: Node| {
            if let Content::Symbol(symbol) = node.content { Some(Symbol::of(symbol)) } else { None }
        };
        nodes.map_while(symbol).collect()
    }
}

pub(crate) fn build(text: &[u8]) -> Grammar {
    let mut rings = Rings::default();
    rings.add(Content::Guard(None));
    for byte in text {
        let node = rings.insert_before(START, (*byte).into());
        rings.check(rings.node(node).previous);
        while let Some(node) = rings.unchecked.pop() {
            rings.check(node);
        }
    }
    let used = (0..).zip(&rings.rules).filter(|(_, rule)| rule.uses > 0);
    Grammar {
        start: rings.body(START),
        rules: used.map(|(number, rule)| (number, rings.body(rule.guard))).collect(),
    }
}
