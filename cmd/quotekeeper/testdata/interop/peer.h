// What the two QuickFIX C++ peers share. Each prints a line for what the test must see.
#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SessionSettings.h>

#include <iostream>
#include <map>
#include <string>

using Fields = std::map<int, std::string>;

inline FIX::Message message(const std::string& type, const Fields& fields) {
  FIX::Message m;
  m.getHeader().setField(35, type);
  for (const auto& field : fields) m.setField(field.first, field.second);
  return m;
}

inline void send(const FIX::SessionID& id, FIX::Message m, const std::string& from, const std::string& to) {
  m.getHeader().setField(50, from);
  m.getHeader().setField(57, to);
  FIX::Session::sendToTarget(m, id);
}

inline std::string typeOf(const FIX::Message& m) { return m.getHeader().getField(35); }

// Peer reports every session-level reject, either way: that is how the dictionary objects.
class Peer : public FIX::NullApplication {
 protected:
  virtual std::string subID(const FIX::SessionID&) = 0;
  virtual std::string peerSubID(const FIX::SessionID&) = 0;
  virtual void received(const FIX::Message&, const FIX::SessionID&) = 0;

  void post(const FIX::SessionID& id, const FIX::Message& m) { send(id, m, subID(id), peerSubID(id)); }

  // skip leaves a gap, as if some heartbeats had been lost on the way.
  static void skip(FIX::Session* session) {
    FIX::MessageStore* store = const_cast<FIX::MessageStore*>(session->getStore());
    for (int i = 0; i < 5; i++) {
      FIX::Message lost = message("0", {});
      lost.getHeader().setField(8, "FIX.4.2");
      lost.getHeader().setField(34, std::to_string(store->getNextSenderMsgSeqNum()));
      store->set(store->getNextSenderMsgSeqNum(), lost.toString());
      store->incrNextSenderMsgSeqNum();
    }
  }

 private:
  static void complain(const FIX::Message& m) {
    if (typeOf(m) == "3" || typeOf(m) == "j") std::cout << "REJECT " << m << std::endl;
  }
  void toAdmin(FIX::Message& m, const FIX::SessionID& id) override {
    m.getHeader().setField(50, subID(id));
    m.getHeader().setField(57, peerSubID(id));
    complain(m);
  }
  void toApp(FIX::Message& m, const FIX::SessionID&) throw() override { complain(m); }
  void fromAdmin(const FIX::Message& m, const FIX::SessionID&) throw() override {
    if (typeOf(m) == "2") std::cout << "asked to resend" << std::endl;
    complain(m);
  }
  void fromApp(const FIX::Message& m, const FIX::SessionID& id) throw() override {
    complain(m);
    received(m, id);
  }
};
