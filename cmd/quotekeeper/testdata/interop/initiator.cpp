// A small member, written from docs/fix.md. Each report prompts its next step.
#include <quickfix/SocketInitiator.h>

#include <set>

#include "peer.h"

class Member : public Peer {
  int logons = 0;
  std::set<std::string> seen;

  static bool isFeed(const FIX::SessionID& id) { return id.getSessionQualifier() == "feed"; }
  std::string subID(const FIX::SessionID& id) override { return isFeed(id) ? "FEED" : "0001"; }
  std::string peerSubID(const FIX::SessionID&) override { return "TEST"; }

  void order(const FIX::SessionID& id, const std::string& type, Fields fields) {
    fields.insert({{55, "ACME"}, {54, "1"}, {38, "100"}, {60, "20260310-14:00:00"}});
    if (type != "F") fields.insert({{21, "1"}, {40, "2"}});
    post(id, message(type, fields));
  }

  void subscribe(const FIX::SessionID& id) {
    FIX::Message request = message("V", {{262, "1"}, {263, "1"}, {264, "1"}});
    FIX::Group entry(267, 269), symbol(146, 55);
    entry.setField(269, "0");
    symbol.setField(55, "ACME");
    request.addGroup(entry);
    request.addGroup(symbol);
    symbol.setField(55, "CRUX");
    request.addGroup(symbol);
    post(id, request);
  }

  void onLogon(const FIX::SessionID& id) override {
    if (isFeed(id))
      subscribe(id);
    else if (++logons == 1)
      order(id, "D", {{11, "rest"}, {44, "100.00"}, {9303, "P"}});
  }

  void received(const FIX::Message& m, const FIX::SessionID& id) override {
    std::string event = typeOf(m);
    if (!isFeed(id)) event += " " + m.getField(11) + (m.isSetField(150) ? " " + m.getField(150) : "");
    if (!seen.insert(event).second) return;
    std::cout << "received " << event << std::endl;

    FIX::Session* session = FIX::Session::lookupSession(id);
    if (event == "8 rest 0") order(id, "G", {{11, "moved"}, {41, "rest"}, {44, "99.00"}});
    if (event == "8 moved 5") order(id, "D", {{11, "take"}, {40, "1"}});
    if (event == "8 take 2") order(id, "F", {{11, "late"}, {41, "take"}});
    if (event == "9 late") {
      skip(session);
      order(id, "D", {{11, "peg"}, {40, "P"}, {18, "Q"}, {44, "500.00"}});
    }
    if (event == "8 peg 0") session->disconnect();
  }
};

int main(int, char** argv) {
  Member member;
  FIX::MemoryStoreFactory store;
  FIX::SessionSettings settings(argv[1]);
  FIX::SocketInitiator initiator(member, store, settings);
  initiator.block();
}
