/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stations' protocols joined without samples. A burst decodes once its bursts have
 * carried its bits, at a capacity 1 dB below the channel's. */
#ifndef NBTURBO_TESTS_STATION_WORLD_H
#define NBTURBO_TESTS_STATION_WORLD_H

#include "support.h"

#include <cstring>
#include <deque>
#include <map>
#include <optional>

extern "C" {
#include "station/protocol.h"
#include "station/repertoire.h"
}

namespace support
{

/* For inner loops: CppUnit's assertions allocate even when they hold. */
inline void require(const char* fault, bool condition)
{
    if (!condition)
        CPPUNIT_FAIL(fault);
}

/* What may happen to each burst on its way to each station. */
struct Weather {
    double snr_db = 12, fading_db = 0; /* the deviation from burst to burst */
    double lost = 0, late = 0, repeated = 0;
    uint64_t latency = 100, lateness = 200000;
    std::optional<size_t> unheard; /* a node whose bursts are all lost */
};

struct Burst {
    nbt_header header;
    Bytes data;
    size_t sender;
    uint64_t start, end;
};

struct Node {
    nbt_station_options options;
    std::shared_ptr<nbt_protocol> protocol;
    uint64_t free_at = 0;
    bool keyed = false;
    std::deque<std::pair<uint64_t, double>>
        soft; /* a frame's name, and its bits so far */

    void start()
    {
        nbt_protocol* made = nullptr;
        ASSERT_OK(nbt_protocol_create(&made, &options, &error));
        protocol.reset(made, nbt_protocol_destroy);
        soft.clear();
        keyed = false;
    }

    bool send(const Bytes& data, bool broadcast = false) const
    {
        bool taken = false;
        require("refused", nbt_protocol_send(protocol.get(), data.data(), data.size(),
                                             broadcast, &taken, nullptr) == NBT_OK);
        return taken;
    }

    template <typename Next>
    std::vector<Bytes> take(Next next) const
    {
        std::vector<Bytes> packets;
        while (const nbt_station_packet* packet = next(protocol.get()))
            packets.emplace_back(packet->data, packet->data + packet->length);
        return packets;
    }

    std::vector<Bytes> read() const { return take(nbt_protocol_read); }
    std::vector<Bytes> failed() const { return take(nbt_protocol_failed); }
    nbt_station_statistics report() const { return nbt_protocol_report(protocol.get()); }
};

class World
{
public:
    static constexpr uint64_t TICK = 128;

    /* Nodes 0 and 1 are peers, and so are 2 and 3. */
    World(const nbt_station_options& options, unsigned seed, size_t count = 2)
        : random(seed), nodes(count), d_born(count)
    {
        for (size_t i = 0; i < count; i++) {
            nodes[i].options = options;
            nodes[i].options.address = i + 1;
            nodes[i].options.peer = (i ^ 1) + 1;
            nodes[i].start();
        }
    }

    /* With the same seed, and its clock at 0. */
    void restart(size_t node)
    {
        nodes[node].start();
        d_born[node] = now;
    }

    double uniform() { return double(random()) * 0x1p-32; }
    bool chance(double p) { return uniform() < p; }

    void step()
    {
        now += TICK;
        for (size_t i = 0; i < nodes.size(); i++)
            nbt_protocol_advance(nodes[i].protocol.get(), now - d_born[i], sense(i),
                                 random());
        for (; !d_arrivals.empty() && d_arrivals.begin()->first <= now;
             d_arrivals.erase(d_arrivals.begin()))
            hear(d_arrivals.begin()->second.first, d_arrivals.begin()->second.second);
        for (size_t i = 0; i < nodes.size(); i++)
            if (now >= nodes[i].free_at)
                talk(i);
    }

    void run(uint64_t symbols)
    {
        for (const uint64_t end = now + symbols; now < end;)
            step();
    }

    std::mt19937 random;
    std::vector<Node> nodes;
    Weather weather;
    uint64_t now = 0, collisions = 0;
    std::deque<Burst> recent; /* the last bursts sent */

private:
    static constexpr size_t KEPT_BURSTS = 64;
    static constexpr uint64_t SENSING = 600; /* symbols until a header is heard */

    bool shared() const { return nodes[0].options.half_duplex; }

    nbt_channel_state sense(size_t node) const
    {
        for (size_t i = 0; shared() && i < std::min(recent.size(), size_t(8)); i++)
            if (recent[i].sender != node &&
                recent[i].start + weather.latency + SENSING <= now &&
                now < recent[i].end + weather.latency)
                return NBT_CHANNEL_BURST;
        return NBT_CHANNEL_QUIET;
    }

    bool collides(size_t node, const Burst& burst) const
    {
        const uint64_t deafness = nodes[node].options.turnaround;
        for (const Burst& other : recent) {
            const bool own = other.sender == node;
            const uint64_t shift = own ? weather.latency : 0;
            if (other.sender != burst.sender && other.start < burst.end + shift &&
                burst.start + shift < other.end + (own ? deafness : 0))
                return true;
        }
        return false;
    }

    void talk(size_t index)
    {
        Node& node = nodes[index];
        nbt_spoken spoken;
        node.keyed = nbt_protocol_talk(node.protocol.get(), node.keyed, &spoken);
        if (!node.keyed)
            return;
        const size_t symbols = nbt_airtime_of(&spoken.header).symbols;
        require("no such burst", symbols > 0);
        const Burst burst{spoken.header,
                          Bytes(spoken.data, spoken.data + spoken.header.length), index,
                          now + spoken.lead, now + spoken.lead + symbols};
        node.free_at = burst.end;
        recent.push_front(burst);
        recent.resize(std::min(recent.size(), KEPT_BURSTS));
        const auto delay = [&] { return uint64_t(uniform() * double(weather.lateness)); };
        for (size_t to = 0; to < nodes.size(); to++) {
            if (to == index || index == weather.unheard || chance(weather.lost))
                continue;
            const uint64_t due = burst.end + weather.latency;
            d_arrivals.insert({due + (chance(weather.late) ? delay() : 0), {to, burst}});
            while (chance(weather.repeated))
                d_arrivals.insert({due + delay(), {to, burst}});
        }
    }

    void hear(size_t index, const Burst& burst)
    {
        if (shared() && collides(index, burst)) {
            collisions++;
            return;
        }
        const nbt_header& header = burst.header;
        const nbt_airtime airtime = nbt_airtime_of(&header);
        const double snr_db =
            weather.snr_db +
            weather.fading_db * (uniform() + uniform() + uniform() - 1.5) * 2;
        const double snr = std::pow(10, snr_db / 10);
        if (snr_db < std::min(airtime.quarters - 10.0, 2.0))
            return;

        auto& soft = nodes[index].soft;
        const uint64_t name = uint64_t(header.source) << 56 |
                              uint64_t(header.kind) << 48 | uint64_t(header.mode) << 32 |
                              header.length << 16 | header.sequence;
        double bits = double(airtime.samples) * std::log2(1 + snr / 1.26);
        for (auto kept = soft.begin(); kept != soft.end(); ++kept)
            if (kept->first == name) {
                bits += kept->second;
                soft.erase(kept);
                break;
            }
        const bool decoded = bits >= double(airtime.bits);
        if (!decoded)
            soft.emplace_front(name, bits);
        soft.resize(std::min<size_t>(soft.size(), NBT_FRAME_WINDOW));
        const nbt_heard heard{header, decoded ? burst.data.data() : nullptr, snr_db,
                              std::log2(1 + snr)};
        nbt_protocol_hear(nodes[index].protocol.get(), &heard);
    }

    std::vector<uint64_t> d_born;
    std::multimap<uint64_t, std::pair<size_t, Burst>> d_arrivals;
};

} // namespace support

#endif
