// Prints the best path of each lattice in a binary Kaldi archive, by OpenFst's reader and search alone.
//
//     best_paths LM_SCALE < ARCHIVE
//
// A line has the key, the words' numbers, the transition ids and the cost, with tabs between them.
#include <fst/product-weight.h>
#include <fst/shortest-path.h>
#include <fst/string-weight.h>
#include <fst/vector-fst.h>

#include <iostream>

// A CompactLattice's weight is stored as OpenFst stores this product. Only its name is Kaldi's.
using Costs = fst::ProductWeight<fst::TropicalWeight, fst::TropicalWeight>;
using Alignment = fst::StringWeight<int>;
struct CompactArc : fst::ArcTpl<fst::ProductWeight<Costs, Alignment>> {
    static const std::string &Type() {
        static const std::string type = "compactlattice44";
        return type;
    }
};

using Arc = fst::ArcTpl<fst::TropicalWeightTpl<double>>;
using Graph = fst::VectorFst<Arc>;

// Adds a chain of arcs: one with the word and the cost, then one for each transition id.
void add_chain(Graph &graph, int from, int to, int word, const CompactArc::Weight &weight, double scale) {
    int state = graph.AddState();
    graph.AddArc(from, Arc(0, word, scale * weight.Value1().Value1().Value() + weight.Value1().Value2().Value(), state));
    for (Alignment::Iterator id(weight.Value2()); !id.Done(); id.Next()) {
        int next = graph.AddState();
        graph.AddArc(state, Arc(id.Value(), 0, 0, next));
        state = next;
    }
    graph.AddArc(state, Arc(0, 0, 0, to));
}

Graph expand(const fst::VectorFst<CompactArc> &lattice, double scale) {
    Graph graph;
    int end = lattice.NumStates();
    for (int state = 0; state <= end; state++)
        graph.AddState();
    graph.SetStart(lattice.Start());
    graph.SetFinal(end, 0);
    for (int state = 0; state < end; state++) {
        if (lattice.Final(state).Value1() != Costs::Zero())
            add_chain(graph, state, end, 0, lattice.Final(state), scale);
        for (fst::ArcIterator<fst::VectorFst<CompactArc>> arc(lattice, state); !arc.Done(); arc.Next())
            add_chain(graph, state, arc.Value().nextstate, arc.Value().olabel, arc.Value().weight, scale);
    }
    return graph;
}

int main(int, char **argv) {
    std::ios::sync_with_stdio(false);
    for (std::string key; std::getline(std::cin, key, ' ');) {
        std::unique_ptr<fst::VectorFst<CompactArc>> lattice(
            fst::VectorFst<CompactArc>::Read(std::cin, fst::FstReadOptions(key)));
        if (!lattice)
            return 1;
        Graph graph = expand(*lattice, std::stod(argv[1])), path;
        std::vector<Arc::Weight> distance;
        fst::FifoQueue<int> queue;
        fst::ShortestPathOptions<Arc, fst::FifoQueue<int>, fst::AnyArcFilter<Arc>> options(&queue, {});
        fst::ShortestPath(graph, &path, &distance, options);
        std::string words, ids;
        double cost = 0;
        for (int state = path.Start(); path.NumArcs(state) > 0;) {
            Arc arc = fst::ArcIterator<Graph>(path, state).Value();
            words += arc.olabel ? std::to_string(arc.olabel) + " " : "";
            ids += arc.ilabel ? std::to_string(arc.ilabel) + " " : "";
            cost += arc.weight.Value();
            state = arc.nextstate;
        }
        std::cout << key << '\t' << words << '\t' << ids << '\t' << std::to_string(cost) << '\n';
    }
}
