// Finds the pieces of a channel's records in the pool. A record is contiguous only within a page.
#pragma once
#include <cstdint>

#include "leg.h"

enum { MOST_TERMS = 4 };  // of one sum
enum { WINDOWS = 16 };    // a program trades few channels at a time, so these are seldom opened twice

// The addresses of one channel's records in each column of a batch. They hold until one of the records
// leaves its page, so most instructions need not walk the tables of routes, records and pages.
template <class Vector, int COLUMNS>
class Window {
    int channel = -1, first_piece, end_piece;
    uintptr_t origin[MOST_TERMS][COLUMNS];  // where piece 0 would lie, if the page went on so far
    uintptr_t moving[COLUMNS];              // all ones, or zero where one vector stands for every piece

    void begin(int number) { channel = number, first_piece = 0, end_piece = INT32_MAX, filled = several = 0; }

    void add(const Leg& leg, int route, int piece, int column, int term) {
        const int64_t address = leg.record[route] + piece;
        const int page_start = piece - (address & (PAGE_VECTORS - 1));
        if (page_start > first_piece) first_piece = page_start;
        if (page_start + PAGE_VECTORS < end_piece) end_piece = page_start + PAGE_VECTORS;
        origin[term][column] = (uintptr_t)find<Vector>(leg, leg.out, address) - piece * sizeof(Vector);
        moving[column] = ~uintptr_t{};
        filled |= 1 << column;
    }

    void stand_in(const Vector* vector, int column) {
        origin[0][column] = (uintptr_t)vector;
        moving[column] = 0;
    }

   public:
    unsigned filled, several;  // a bit for each column that has a record, and for each with more than one
    const int32_t* routes;     // of an inbox: where those of each column begin and end

    bool holds(int number, int piece) const {
        return channel == number && piece >= first_piece && piece < end_piece;
    }

    // Finds the first MOST_TERMS records that each column receives. A column with none gets `zero`.
    __attribute__((noinline)) void open_inbox(const Leg& leg, int batch, int number, int piece,
                                              const Vector* zero) {
        begin(number);
        routes = leg.inbox + leg.first_inbox[batch] + number * COLUMNS;
        for (int column = 0; column < COLUMNS; column++) {
            const int count = routes[column + 1] - routes[column];
            several |= (count > 1) << column;
            if (!count) stand_in(zero, column);
            for (int term = 0; term < count && term < MOST_TERMS; term++) {
                add(leg, routes[column] + term, piece, column, term);
                const char* start = (const char*)at(column, piece, term);
                for (unsigned byte = 0; byte < 2 * sizeof(Vector); byte += 64)
                    __builtin_prefetch(start + byte);
            }
        }
    }

    // Finds the record that each column sends. A column with none writes to `unused`.
    __attribute__((noinline)) void open_outbox(const Leg& leg, int batch, int number, int piece,
                                               Vector* unused) {
        begin(number);
        const int32_t* route = leg.outbox + leg.first_outbox[batch] + number * COLUMNS;
        for (int column = 0; column < COLUMNS; column++)
            route[column] < 0 ? stand_in(unused, column) : add(leg, route[column], piece, column, 0);
    }

    Vector* at(int column, int piece) const {
        return (Vector*)(origin[0][column] + (piece * sizeof(Vector) & moving[column]));
    }

    // The column must have so many records.
    Vector* at(int column, int piece, int term) const {
        return (Vector*)(origin[term][column] + piece * sizeof(Vector));
    }
};
