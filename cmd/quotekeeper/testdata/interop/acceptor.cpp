// A small venue. It fills 30 of the first bid, 20 more behind a sequence gap,
// and 10 more while the member is disconnected.
#include <quickfix/SocketAcceptor.h>

#include "peer.h"

class Venue : public Peer {
  int executions = 0, replaces = 0, filled = 0;
  Fields bid;

  std::string subID(const FIX::SessionID&) override { return "TEST"; }
  std::string peerSubID(const FIX::SessionID&) override { return "0001"; }

  void report(const FIX::SessionID& id, Fields fields, const std::string& status, int done) {
    int leaves = status == "4" ? 0 : std::stoi(fields[38]) - done;
    fields.insert({{17, "E" + std::to_string(++executions)}, {20, "0"}, {150, status}, {39, status},
                   {151, std::to_string(leaves)}, {14, std::to_string(done)}, {6, "0"}});
    post(id, message("8", fields));
  }

  void fill(const FIX::SessionID& id, int shares) {
    Fields fields = bid;
    fields.erase(41);
    fields.insert({{32, std::to_string(shares)}, {31, bid[44]}});
    report(id, fields, "1", filled += shares);
  }

  void received(const FIX::Message& m, const FIX::SessionID& id) override {
    Fields fields;
    for (int tag : {11, 41, 55, 54, 38, 40, 44})
      if (m.isSetField(tag)) fields[tag] = m.getField(tag);
    std::string type = typeOf(m);
    std::cout << "received " << type << (m.isSetField(18) ? " peg" : "") << std::endl;
    fields[37] = type == "G" ? bid[37] : "O" + fields[type == "F" ? 41 : 11];
    report(id, fields, type == "D" ? "0" : type == "G" ? "5" : "4", type == "G" ? filled : 0);

    FIX::Session* session = FIX::Session::lookupSession(id);
    if (type == "D" && bid.empty() && fields[54] == "1" && fields[40] == "2") {
      bid = fields;
      fill(id, 30);
    } else if (type == "G") {
      bid = fields;
      if (++replaces == 1)
        skip(session);
      else
        session->disconnect();
      fill(id, replaces == 1 ? 20 : 10);
    }
  }
};

int main(int, char** argv) {
  Venue venue;
  FIX::MemoryStoreFactory store;
  FIX::SessionSettings settings(argv[1]);
  FIX::SocketAcceptor acceptor(venue, store, settings);
  acceptor.block();
}
