// A small venue, whose every report states its order's status, fills and leaves.
// In ACME it fills 30 of the first bid, 20 more behind a sequence gap, and 10
// more while the member is disconnected. Other symbols only rest.
#include <quickfix/SocketAcceptor.h>

#include <memory>

#include "peer.h"

struct Order {
  Fields fields;
  int filled = 0;
  bool canceled = false;

  int leaves() { return canceled ? 0 : std::stoi(fields[38]) - filled; }
  std::string status() { return canceled ? "4" : leaves() == 0 ? "2" : filled > 0 ? "1" : "0"; }
};

class Venue : public Peer {
  int executions = 0, replaces = 0;
  std::map<std::string, std::shared_ptr<Order>> orders;  // by the latest ClOrdID
  std::shared_ptr<Order> bid;

  std::string subID(const FIX::SessionID&) override { return "TEST"; }
  std::string peerSubID(const FIX::SessionID&) override { return "0001"; }

  void report(const FIX::SessionID& id, Order& order, const std::string& type, Fields fields) {
    fields.insert(order.fields.begin(), order.fields.end());
    fields.insert({{17, "E" + std::to_string(++executions)}, {20, "0"}, {150, type}, {39, order.status()},
                   {151, std::to_string(order.leaves())}, {14, std::to_string(order.filled)}, {6, "0"}});
    post(id, message("8", fields));
  }

  void fill(const FIX::SessionID& id, int shares) {
    bid->filled += shares;
    report(id, *bid, bid->status(), {{32, std::to_string(shares)}, {31, bid->fields[44]}});
  }

  void enter(const FIX::SessionID& id, Fields fields) {
    auto order = orders[fields[11]] = std::make_shared<Order>();
    fields[37] = "O" + fields[11];
    order->fields = fields;
    report(id, *order, "0", {});
    if (!bid && fields[55] == "ACME" && fields[54] == "1" && fields[40] == "2") {
      bid = order;
      fill(id, 30);
    }
  }

  void change(const FIX::SessionID& id, Fields fields, bool cancel) {
    std::string previous = fields[41];
    auto order = orders[previous];
    if (!order || order->leaves() == 0) {
      post(id, message("9", {{11, fields[11]}, {41, previous}, {37, order ? order->fields[37] : "NONE"},
                             {39, order ? order->status() : "8"}, {102, order ? "0" : "1"}, {434, cancel ? "1" : "2"},
                             {58, order ? "J: too late" : "O: no such order"}}));
      return;
    }
    order->fields[11] = fields[11];
    if (cancel) {
      order->canceled = true;
      report(id, *order, "4", {{41, previous}});
      return;
    }
    orders.erase(previous);
    orders[fields[11]] = order;
    for (int tag : {38, 44, 54}) order->fields[tag] = fields[tag];
    report(id, *order, "5", {{41, previous}});
    if (order != bid || ++replaces > 2) return;

    FIX::Session* session = FIX::Session::lookupSession(id);
    if (replaces == 1)
      skip(session);
    else
      session->disconnect();
    fill(id, replaces == 1 ? 20 : 10);
  }

  void received(const FIX::Message& m, const FIX::SessionID& id) override {
    Fields fields;
    for (int tag : {11, 41, 55, 65, 54, 38, 40, 44})
      if (m.isSetField(tag)) fields[tag] = m.getField(tag);
    std::string type = typeOf(m);
    std::cout << "received " << type << (m.isSetField(18) ? " peg" : "") << std::endl;
    if (type == "D")
      enter(id, fields);
    else
      change(id, fields, type == "F");

    int open = 0;
    for (auto& entry : orders) open += entry.second && entry.second->leaves() > 0;
    std::cout << open << " resting" << std::endl;
  }
};

int main(int, char** argv) {
  Venue venue;
  FIX::MemoryStoreFactory store;
  FIX::SessionSettings settings(argv[1]);
  FIX::SocketAcceptor acceptor(venue, store, settings);
  acceptor.block();
}
