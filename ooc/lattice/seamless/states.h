// The states of a whole frontier, and the moves between them. period.py explains nodes, slots and sheets.
//
// A state is a list of clusters, and a cluster is its reach: the nodes still to come that it touches.
// In a sweep for spanning, the first cluster is the one that holds the top.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

namespace seamless {

enum { MOST_SLOTS = 64, MOST_CLUSTERS = 250, DROPPED = 0 };

struct Reach {
    uint64_t front, back;  // a bit for each slot, on each of the two sheets

    uint64_t slots() const { return front | back; }
    Reach flipped(bool flip = true) const { return flip ? Reach{back, front} : *this; }
    Reach without(uint64_t mask) const { return {front & ~mask, back & ~mask}; }
    bool lies_in(Reach other) const { return !((front & ~other.front) | (back & ~other.back)); }
    void operator|=(Reach other) { front |= other.front, back |= other.back; }
    bool operator<(Reach other) const { return front != other.front ? front < other.front : back < other.back; }
};

// The fields are those of Step in period.py.
struct Step {
    uint64_t slot, certain, finished;
    Reach around;
    bool wraps, is_random;
    std::vector<int> images;
    std::vector<Reach> near;
    uint64_t paired = 0;  // the slots with a neighbour on the frontier; Closure works this out from `near`
};

struct State {
    int count;
    Reach cluster[MOST_CLUSTERS + 1];
};

inline int lowest(uint64_t mask) { return __builtin_ctzll(mask); }

// Occupy the step's node, which joins all clusters that reach it. Returns false if that makes one wrap.
inline bool occupy(const State& before, const Step& step, bool spanning, State& after) {
    Reach joined = step.around;
    const Reach sure = step.around.without(~step.certain);
    bool has_top = false;
    after.count = 0;
    for (int i = 0; i < before.count; i++) {
        const Reach own = before.cluster[i].without(step.slot);
        // Two clusters that reach a node which is always occupied are one already.
        const bool front = (before.cluster[i].front & step.slot) | (own.front & sure.front) | (own.back & sure.back);
        const bool back = (before.cluster[i].back & step.slot) | (own.front & sure.back) | (own.back & sure.front);
        if (front && back) return false;
        if (front || back) {
            joined |= own.flipped(back);
            has_top |= spanning && i == 0;
        } else after.cluster[after.count++] = own;
    }
    after.cluster[after.count++] = joined;
    if (has_top) std::swap(after.cluster[0], after.cluster[after.count - 1]);
    return !step.wraps && !(joined.front & joined.back & step.certain);
}

inline uint64_t renumbered(uint64_t mask, const std::vector<int>& images) {
    uint64_t result = 0;
    for (; mask; mask &= mask - 1) result |= 1ULL << images[lowest(mask)];
    return result;
}

// Take a node out of a cluster's reach if it is connected to all the rest of that reach anyway.
inline bool drop_needless(State& state, int which, uint64_t shared, const Step& step) {
    Reach& own = state.cluster[which];
    const Reach before = own;
    const Reach* near = step.near.data();
    // A node that touches nothing else can only be dropped as the last one.
    const bool is_single = !(own.slots() & (own.slots() - 1));
    for (uint64_t rest = own.slots() & (is_single ? ~0ULL : shared | step.paired); rest; rest &= rest - 1) {
        const uint64_t slot = rest & -rest;
        Reach anyway = near[lowest(rest)];
        for (int i = 0; (slot & shared) && i < state.count; i++) {
            if (i != which && state.cluster[i].front & slot) anyway |= state.cluster[i];
            if (i != which && state.cluster[i].back & slot) anyway |= state.cluster[i].flipped();
        }
        if (own.front & slot && own.lies_in(anyway)) own.front ^= slot;
        if (own.back & slot && own.lies_in(anyway.flipped())) own.back ^= slot;
    }
    return !before.lies_in(own);
}

// Give states with the same future one form, as far as that is cheap. The top stays first, and whole.
inline void condense(State& state, bool spanning, const Step& step) {
    uint64_t seen = 0, shared = 0;
    for (int i = 0; i < state.count; i++) {
        shared |= seen & state.cluster[i].slots();
        seen |= state.cluster[i].slots();
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (int i = spanning; i < state.count; i++)
            changed |= drop_needless(state, i, shared, step) && state.cluster[i].slots();
    }
    int count = spanning;
    for (int i = spanning; i < state.count; i++) {
        const Reach reach = state.cluster[i].flipped(state.cluster[i].front < state.cluster[i].back);
        if (!reach.slots()) continue;
        int place = count++;
        for (; place > spanning && reach < state.cluster[place - 1]; place--)
            state.cluster[place] = state.cluster[place - 1];
        state.cluster[place] = reach;
    }
    state.count = count;
}

// Add one node. Returns false if that cuts the top off, or makes a cluster wrap.
inline bool extend(const State& before, const Step& step, bool occupied, bool spanning, State& after) {
    if (!occupied) {
        uint64_t reached = 0;
        after.count = before.count;
        for (int i = 0; i < before.count; i++) {
            after.cluster[i] = before.cluster[i].without(step.slot);
            reached |= before.cluster[i].slots();
        }
        if (!(reached & (step.slot | step.finished)) && step.images.empty()) return true;  // nothing has changed
    } else if (!occupy(before, step, spanning, after)) return false;
    for (int i = 0; i < after.count; i++) {
        Reach& own = after.cluster[i] = after.cluster[i].without(step.finished);
        if (!step.images.empty()) own = {renumbered(own.front, step.images), renumbered(own.back, step.images)};
    }
    if (spanning && !after.cluster[0].front) return false;
    condense(after, spanning, step);
    if (after.count >= MOST_CLUSTERS) throw std::overflow_error("a state has too many clusters");
    return true;
}

enum { HEAD = 5, SLACK = 8 };  // of a record; masks are moved as whole words, which may pass its end

// A state on its way into a layer.
struct Sought {
    uint64_t hash;
    size_t length;  // 0 for a move that drops the weight
    uint8_t record[HEAD + 16 * MOST_CLUSTERS + SLACK];
};

// The states before one step, numbered from 1 in the order of their arrival.
// Each is kept as a record: its number, its count of clusters, and their masks in as few bytes as they need.
class Layer {
    std::vector<uint8_t> records = std::vector<uint8_t>(1 + SLACK);
    std::vector<uint64_t> places = std::vector<uint64_t>(16);  // half a hash and a record's offset, or 0
    size_t end = 1, unread = 1;
    int front_bytes, cluster_bytes;

    void double_places() {
        std::vector<uint64_t> old(2 * places.size());
        old.swap(places);
        for (uint64_t entry : old) {
            if (!entry) continue;
            size_t place = entry >> 32 & (places.size() - 1);
            while (places[place]) place = (place + 1) & (places.size() - 1);
            places[place] = entry;
        }
    }

   public:
    int32_t size = 0;
    std::vector<int32_t> successors = {DROPPED, DROPPED};  // of each state: with the node empty, and occupied

    Layer(int slots, bool spanning) : front_bytes((slots + 7) / 8), cluster_bytes(front_bytes * (2 - spanning)) {}

    size_t bytes() const { return records.size() + 8 * places.size() + 4 * successors.capacity(); }

    bool has_unread() const { return unread < end; }

    void read_next(State& state) {
        const uint64_t mask = front_bytes ? ~0ULL >> (64 - 8 * front_bytes) : 0;
        const uint8_t* text = &records[unread + HEAD];
        state.count = text[-1];
        for (int i = 0; i < state.count; i++, text += cluster_bytes) {
            uint64_t front, back = 0;
            memcpy(&front, text, 8);
            if (cluster_bytes > front_bytes) memcpy(&back, text + front_bytes, 8);
            state.cluster[i] = {front & mask, back & mask};
        }
        unread += HEAD + state.count * cluster_bytes;
    }

    // Write a state as a record, and start to fetch its place from memory. `number_of` comes some time later.
    void prepare(const State& state, Sought& sought) const {
        uint8_t* text = sought.record + HEAD;
        uint64_t hash = 1;
        text[-1] = state.count;
        for (int i = 0; i < state.count; i++, text += cluster_bytes) {
            memcpy(text, &state.cluster[i].front, 8);
            memcpy(text + front_bytes, &state.cluster[i].back, 8);
            hash = (hash ^ state.cluster[i].front) * 0x9E3779B97F4A7C15ULL + state.cluster[i].back;
            hash ^= hash >> 29;
        }
        sought.length = text - sought.record;
        sought.hash = hash * 0xBF58476D1CE4E5B9ULL >> 32;
        __builtin_prefetch(&places[sought.hash & (places.size() - 1)]);
    }

    // Start to fetch the record that a prepared state will most likely be compared with.
    void fetch_record(const Sought& sought) const {
        __builtin_prefetch(&records[uint32_t(places[sought.hash & (places.size() - 1)])]);
    }

    // The number of a prepared state. A new one is added.
    int32_t number_of(Sought& sought) {
        const size_t length = sought.length;
        size_t place = sought.hash & (places.size() - 1);
        for (; places[place]; place = (place + 1) & (places.size() - 1)) {
            if (places[place] >> 32 != sought.hash) continue;
            const uint8_t* known = &records[uint32_t(places[place])];
            if (known[4] == sought.record[4] && !memcmp(known + HEAD, sought.record + HEAD, length - HEAD)) {
                int32_t number;
                memcpy(&number, known, 4);
                return number;
            }
        }
        if (end + length + SLACK > records.size()) {
            if (end >> 31) throw std::overflow_error("a step has too many states");
            const size_t room = end + end / 4 + length + SLACK;
            records.reserve(room);
            records.resize(room);
        }
        memcpy(sought.record, &++size, 4);
        memcpy(&records[end], sought.record, length);
        places[place] = sought.hash << 32 | end;
        end += length;
        if (4 * size_t(size) > 3 * places.size()) double_places();
        return size;
    }

    void forget_states() {
        std::vector<uint8_t>().swap(records);
        std::vector<uint64_t>().swap(places);
    }
};

// All states that the steps of a period lead to, found by following them round until nothing new turns up.
class Closure {
    std::vector<Step> steps;
    bool spanning;
    size_t turn = 0;  // the step whose states are being followed
    enum { BATCH = 32 };  // moves that are worked out together, so that their waits for memory overlap
    std::vector<Sought> batch = std::vector<Sought>(BATCH);

    // Follow a few states of the current step, and return how many.
    int follow_batch(Layer& layer, Layer& next) {
        const Step& step = steps[turn];
        State before, after;
        int moves = 0;
        while (moves < BATCH && layer.has_unread()) {
            layer.read_next(before);
            for (bool occupied : {false, true}) {
                Sought& sought = batch[moves++];
                sought.length = 0;
                const bool possible = occupied || step.is_random;
                if (possible && extend(before, step, occupied, spanning, after)) next.prepare(after, sought);
            }
        }
        for (int i = 0; i < moves; i++)
            if (batch[i].length) next.fetch_record(batch[i]);
        for (int i = 0; i < moves; i++)
            layer.successors.push_back(batch[i].length ? next.number_of(batch[i]) : DROPPED);
        return moves / 2;
    }

   public:
    std::vector<Layer> layers;

    // The sweep starts with the whole frontier joined to the top, or with no cluster at all.
    Closure(const std::vector<Step>& steps, bool spanning) : steps(steps), spanning(spanning) {
        for (size_t i = 0; i < steps.size(); i++)
            layers.emplace_back(steps[(i + steps.size() - 1) % steps.size()].near.size(), spanning);
        const size_t slots = steps.back().near.size();
        State seed;
        seed.count = spanning;
        seed.cluster[0] = {slots ? ~0ULL >> (64 - slots) : 0, 0};
        layers[0].prepare(seed, batch[0]);
        layers[0].number_of(batch[0]);
        for (Step& step : this->steps)
            for (size_t slot = 0; slot < step.near.size(); slot++)
                if (step.near[slot].without(1ULL << slot).slots() || step.near[slot].back) step.paired |= 1ULL << slot;
    }

    // Follow about so many states. Returns true once there are no more.
    bool grow(int64_t most) {
        for (size_t idle = 0; idle < steps.size(); turn = (turn + 1) % steps.size()) {
            Layer &layer = layers[turn], &next = layers[(turn + 1) % steps.size()];
            idle = layer.has_unread() ? 0 : idle + 1;
            while (layer.has_unread()) {
                if (most <= 0) return false;
                most -= follow_batch(layer, next);
            }
        }
        return true;
    }
};

}  // namespace seamless
