// Walker.walk_parts of walker.py, for speed alone. It records the same tree, bit for bit.
//
// It explains nothing. On anything irregular it gives up, and the Python walker does the work.
// native.py compiles it, and helper.py calls it, always in a process of its own.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "open_spiel/spiel.h"

namespace {

using open_spiel::Action;
using open_spiel::Player;
using open_spiel::State;

struct Bytes {
  const void* data;
  int64_t size;
};

// What was recorded since the last one, and the totals so far. helper.py has the same fields.
struct Chunk {
  int64_t part, nodes, terminals, infosets, text_bytes;
  Bytes numbers;  // For each information set: its player, parent, number of actions, and actions.
  Bytes texts;    // For each: its key and the names of its actions, each ended by a zero byte.
  Bytes sequences, chance, payoffs;
};

using NextPart = int64_t (*)();  // The next part to walk, plus 1; or 0 if there is none.
using Deliver = int64_t (*)(const Chunk*);  // 0 to stop the walk.

struct GiveUp {};
struct NoMoreParts {};

constexpr int64_t kNodesAChunk = 1 << 15;  // Some tens of milliseconds.
constexpr double kNearOne = 5e-16;         // Python rescales chances that miss 1 by 1e-15.

struct Infoset {
  int parent;
  int first_sequence;
  std::vector<Action> actions;
};

template <typename Container>
Bytes BytesOf(const Container& items) {
  return {items.data(), static_cast<int64_t>(items.size() * sizeof(items[0]))};
}

void Require(bool is_regular) {
  if (!is_regular) throw GiveUp();
}

// Neumaier's compensated sum, which is within a rounding of the exact one.
double Total(const open_spiel::ActionsAndProbs& outcomes) {
  double sum = 0, lost = 0;
  for (const auto& [action, chance] : outcomes) {
    Require(chance >= 0);
    lost += (std::max(sum, chance) - (sum + chance)) + std::min(sum, chance);
    sum += chance;
  }
  return sum + lost;
}

class Walker {
 public:
  Walker(int players, bool by_observation, bool perfect_recall, int depth, int64_t size,
         NextPart next_part, Deliver deliver)
      : players_(players),
        by_observation_(by_observation),
        perfect_recall_(perfect_recall),
        cut_depth_(depth),
        subtrees_a_part_(size),
        next_part_(next_part),
        deliver_(deliver),
        known_(players),
        next_sequence_(players) {
    for (Player player = 0; player < players; ++player) path_.push_back(player);
  }

  void WalkParts(State& root) {
    try {
      TakePart();
      Visit(root, 0, 1.0);
      Flush();  // The last part may be short.
    } catch (const NoMoreParts&) {
    }
  }

 private:
  // Above the cut it only passes through. `depth` stops counting at the cut.
  void Visit(State& state, int depth, double reach) {
    const Player player = state.CurrentPlayer();
    const bool is_terminal = player == open_spiel::kTerminalPlayerId;
    if (depth > cut_depth_) {
      Record(state, player, reach);
    } else if (depth < cut_depth_ && !is_terminal) {
      Expand(state, player, depth + 1, reach);
    } else if (subtrees_++ / subtrees_a_part_ == totals_.part) {
      Record(state, player, reach);
      if (subtrees_ % subtrees_a_part_ == 0) {
        Flush();
        TakePart();
      }
    }
  }

  void Record(State& state, Player player, double reach) {
    if (++totals_.nodes % kNodesAChunk == 0) Flush();
    if (player != open_spiel::kTerminalPlayerId) return Expand(state, player, cut_depth_ + 1, reach);
    const std::vector<double> returns = state.Returns();
    Require(returns.size() == path_.size());
    sequences_.insert(sequences_.end(), path_.begin(), path_.end());
    chance_.push_back(reach);
    payoffs_.insert(payoffs_.end(), returns.begin(), returns.end());
    ++totals_.terminals;
  }

  void Expand(State& state, Player player, int depth, double reach) {
    if (player == open_spiel::kChancePlayerId) {
      const open_spiel::ActionsAndProbs outcomes = state.ChanceOutcomes();
      Require(std::abs(Total(outcomes) - 1) <= kNearOne);
      for (const auto& outcome : outcomes) {
        VisitChild(state, outcome.first, &outcome == &outcomes.back(), depth, reach * outcome.second);
      }
    } else if (player == open_spiel::kSimultaneousPlayerId) {
      std::vector<const Infoset*> infosets;
      for (Player mover = 0; mover < players_; ++mover) {
        std::vector<Action> legal = state.LegalActions(mover);
        infosets.push_back(legal.empty() ? nullptr : &Enter(state, mover, std::move(legal)));
      }
      std::vector<Action> profile(players_, 0);  // A player without a move passes action 0.
      VisitProfiles(state, infosets, profile, 0, depth, reach);
    } else {
      Require(0 <= player && player < players_);
      const Infoset& infoset = Enter(state, player, state.LegalActions());
      path_[player] = infoset.first_sequence;
      for (const Action& action : infoset.actions) {
        VisitChild(state, action, &action == &infoset.actions.back(), depth, reach);
        ++path_[player];
      }
      path_[player] = infoset.parent;
    }
  }

  // The state itself becomes its last child, which saves a copy.
  void VisitChild(State& state, Action action, bool is_last, int depth, double reach) {
    const std::unique_ptr<State> copy = is_last ? nullptr : state.Clone();
    State& child = is_last ? state : *copy;
    child.ApplyAction(action);
    Visit(child, depth, reach);
  }

  // Every way to complete the profile from `player` on, with the last player changing fastest.
  void VisitProfiles(const State& state, const std::vector<const Infoset*>& infosets,
                     std::vector<Action>& profile, Player player, int depth, double reach) {
    if (player == players_) {
      const std::unique_ptr<State> child = state.Clone();
      child->ApplyActions(profile);
      return Visit(*child, depth, reach);
    }
    const Infoset* infoset = infosets[player];
    if (!infoset) return VisitProfiles(state, infosets, profile, player + 1, depth, reach);
    path_[player] = infoset->first_sequence;
    for (Action action : infoset->actions) {
      profile[player] = action;
      VisitProfiles(state, infosets, profile, player + 1, depth, reach);
      ++path_[player];
    }
    path_[player] = infoset->parent;
  }

  // The player's information set. References into an unordered_map stay valid as it grows.
  const Infoset& Enter(const State& state, Player player, std::vector<Action> legal) {
    const int parent = path_[player];
    std::string key =
        by_observation_ ? state.ObservationString(player) : state.InformationStateString(player);
    const size_t length = key.size();
    if (perfect_recall_) key += " " + std::to_string(parent);
    const auto [entry, is_new] = known_[player].try_emplace(std::move(key));
    Infoset& infoset = entry->second;
    if (!is_new) {
      Require(infoset.parent == parent && infoset.actions == legal);
      return infoset;
    }
    std::vector<Action> sorted = legal;
    std::sort(sorted.begin(), sorted.end());
    Require(!legal.empty() && std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end());
    Require(legal.size() < static_cast<size_t>(INT32_MAX - next_sequence_));

    numbers_.insert(numbers_.end(), {player, parent, static_cast<int64_t>(legal.size())});
    numbers_.insert(numbers_.end(), legal.begin(), legal.end());
    AddText(entry->first.substr(0, length));
    for (Action action : legal) AddText(state.ActionToString(player, action));
    ++totals_.infosets;
    totals_.text_bytes += length;
    infoset = {parent, next_sequence_, std::move(legal)};
    next_sequence_ += infoset.actions.size();
    return infoset;
  }

  void AddText(const std::string& text) {
    Require(text.find('\0') == std::string::npos);
    texts_ += text;
    texts_ += '\0';
  }

  void TakePart() {
    totals_.part = next_part_() - 1;
    if (totals_.part < 0) throw NoMoreParts();
  }

  void Flush() {
    Chunk chunk = totals_;
    chunk.numbers = BytesOf(numbers_);
    chunk.texts = BytesOf(texts_);
    chunk.sequences = BytesOf(sequences_);
    chunk.chance = BytesOf(chance_);
    chunk.payoffs = BytesOf(payoffs_);
    Require(deliver_(&chunk));
    numbers_.clear();
    texts_.clear();
    sequences_.clear();
    chance_.clear();
    payoffs_.clear();
  }

  const int players_;
  const bool by_observation_, perfect_recall_;
  const int cut_depth_;
  const int64_t subtrees_a_part_;
  const NextPart next_part_;
  const Deliver deliver_;

  std::vector<std::unordered_map<std::string, Infoset>> known_;
  int next_sequence_;
  std::vector<int> path_;  // Each player's sequence on the way to the current node.
  int64_t subtrees_ = 0;   // Those at the cut that have been met.
  Chunk totals_ = {};

  std::vector<int64_t> numbers_;
  std::string texts_;
  std::vector<int> sequences_;
  std::vector<double> chance_, payoffs_;
};

}  // namespace

// Returns whether it has walked every part that it took.
extern "C" int walk_parts(const char* name, int by_observation, int perfect_recall, int depth,
                          int size, NextPart next_part, Deliver deliver) {
  try {
    const auto game = open_spiel::LoadGame(std::string(name));
    // It is never freed: the process is about to end, and that would only keep its parent waiting.
    auto* walker = new Walker(game->NumPlayers(), by_observation, perfect_recall, depth, size,
                              next_part, deliver);
    walker->WalkParts(*game->NewInitialState());
    return true;
  } catch (...) {
    return false;
  }
}
