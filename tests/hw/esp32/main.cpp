// The rest of the board does nothing: only the network task runs.
#include "WiFi.h"
using std::max;

enum { LOW, HIGH, INPUT_PULLUP, OUTPUT };
struct {
  void begin(long) {}
  void print(long) {}
  void println() {}
} Serial;
#define NOTHING(name) template <class... Any> int name(Any...) { return 0; }
NOTHING(analogRead) NOTHING(digitalRead) NOTHING(digitalWrite) NOTHING(pinMode) NOTHING(delayMicroseconds)
NOTHING(interrupts) NOTHING(noInterrupts) NOTHING(xQueueCreate) NOTHING(xQueueSend) NOTHING(xTaskCreatePinnedToCore)

#include SKETCH

int main() { publishForEver(nullptr); }
