// Prints what libsigc++ does in each case of the emission table.
// libsigc_test.ts runs the same cases on Signal.
#include <iostream>
#include <sigc++/sigc++.h>

using Signal = sigc::signal<void()>;

template <typename T> void say(T value) { std::cout << ' ' << value; }
auto saying(const char* name) { return [name] { say(name); }; }
void start(const char* name) { std::cout << '\n' << name << ':'; }

struct UntilFalse {
  template <typename It> int operator()(It first, It last) const {
    int count = 0;
    for (; first != last && *first; ++first) count++;
    return count;
  }
};

int main() {
  std::cout << std::boolalpha;
  {
    start("connect during emit");
    Signal s;
    int depth = 0;
    s.connect([&] {
      say("a");
      if (depth++ == 0) { s.connect(saying("new")); s.emit(); }
    });
    s.connect(saying("b"));
    s.emit();
  }
  {
    start("disconnect in a nested emit");
    Signal s;
    sigc::connection b;
    int depth = 0;
    s.connect([&] { if (depth++ == 0) s.emit(); else b.disconnect(); });
    b = s.connect(saying("b"));
    s.connect(saying("c"));
    s.emit();
  }
  {
    start("block and unblock during emit");
    Signal s;
    sigc::connection b, c;
    s.connect([&] { say(b.block()); say(c.unblock()); });
    b = s.connect(saying("b"));
    c = s.connect(saying("c"));
    c.block();
    s.emit();
  }
  {
    start("clear during emit");
    Signal s;
    s.connect([&] { say("a"); s.clear(); });
    s.connect(saying("b"));
    s.emit();
    say(s.size());
  }
  {
    start("a slot throws");
    Signal s;
    int calls = 0;
    s.connect([&] { if (calls++ == 0) throw 1; });
    s.connect(saying("b"));
    try { s.emit(); } catch (int) { say("caught"); }
    s.emit();
  }
  {
    start("connected twice");
    Signal s;
    auto slot = saying("a");
    auto first = s.connect(slot);
    s.connect(slot);
    s.emit();
    first.disconnect();
    s.emit();
  }
  {
    start("signal block");
    Signal s;
    say(s.blocked());
    s.connect(saying("a"));
    s.block();
    s.block();
    say(s.blocked());
    s.connect(saying("b"));
    say(s.blocked());
    say(s.size());
    s.emit();
    s.unblock();
    s.emit();
  }
  {
    start("last result");
    sigc::signal<int()> s;
    s.connect([] { return 1; });
    s.connect([] { return 2; });
    s.connect([] { return 3; }).block();
    say(s.emit());
  }
  {
    start("accumulator");
    sigc::signal<bool()>::accumulated<UntilFalse> s;
    say(s.emit());
    s.connect([] { say("a"); return true; });
    s.connect([] { say("b"); return false; });
    s.connect([] { say("c"); return true; });
    say(s.emit());
  }
  {
    start("accumulator and a blocked slot");
    sigc::signal<bool()>::accumulated<UntilFalse> s;
    s.connect([] { return true; });
    s.connect([] { return true; }).block();
    say(s.emit());
  }
  {
    start("size during emit");
    Signal s;
    sigc::connection b;
    s.connect([&] { say(s.size()); b.disconnect(); say(s.size()); });
    b = s.connect([] {});
    s.emit();
  }
  {
    start("result of no slots");
    say(sigc::signal<int()>().emit());
  }
}
