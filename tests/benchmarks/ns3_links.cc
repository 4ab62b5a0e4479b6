// ns-3's side of the comparison: link condition and path loss with shadowing (TR 38.901 UMi) from 100 moving cars
// to 100 stations on 4 km, once a slot. It finds each car's best station, and models nothing else.
// Prints car-slots per second.
#include <ns3/channel-condition-model.h>
#include <ns3/constant-position-mobility-model.h>
#include <ns3/constant-velocity-mobility-model.h>
#include <ns3/core-module.h>
#include <ns3/node.h>
#include <ns3/three-gpp-propagation-loss-model.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <vector>

using namespace ns3;

const int kCars = 100, kStations = 100, kSlots = 100;
const double kRoadM = 4000, kSlotS = 0.3, kSpeedMps = 100 / 3.6;

std::vector<Ptr<MobilityModel>> cars, stations;
Ptr<ThreeGppUmiStreetCanyonPropagationLossModel> loss;
double checksum = 0;

template <class Model>
Ptr<Model> Place(Vector position) {
  Ptr<Model> mobility = CreateObject<Model>();
  mobility->SetPosition(position);
  CreateObject<Node>()->AggregateObject(mobility);
  return mobility;
}

void MeasureSlot() {
  for (auto& car : cars) {
    double best_dbm = -1e9;
    for (auto& station : stations) best_dbm = std::max(best_dbm, loss->CalcRxPower(27, station, car));
    checksum += best_dbm;
  }
}

int main() {
  for (int i = 0; i < kStations; i++) {
    stations.push_back(Place<ConstantPositionMobilityModel>(Vector(i * kRoadM / kStations, i % 2 ? 7.4 : -7.4, 10)));
  }
  for (int i = 0; i < kCars; i++) {
    double direction = i % 2 ? 1 : -1;
    auto car = Place<ConstantVelocityMobilityModel>(Vector((i + 0.5) * kRoadM / kCars, -1.85 * direction, 1.5));
    car->SetVelocity(Vector(direction * kSpeedMps, 0, 0));
    cars.push_back(car);
  }
  auto condition = CreateObject<ThreeGppUmiStreetCanyonChannelConditionModel>();
  condition->SetAttribute("UpdatePeriod", TimeValue(Seconds(kSlotS / 2)));
  loss = CreateObject<ThreeGppUmiStreetCanyonPropagationLossModel>();
  loss->SetAttribute("Frequency", DoubleValue(28e9));
  loss->SetAttribute("ShadowingEnabled", BooleanValue(true));
  loss->SetChannelConditionModel(condition);
  for (int slot = 0; slot < kSlots; slot++) Simulator::Schedule(Seconds(slot * kSlotS), &MeasureSlot);

  auto began = std::chrono::steady_clock::now();
  Simulator::Run();
  std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  Simulator::Destroy();
  std::cout << kCars * kSlots / took.count() << std::endl;
  return checksum < 0 ? 0 : 1;
}
