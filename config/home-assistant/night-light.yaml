# A Home Assistant automation. It lights the way when someone sits up or gets up in the dark, and puts the light out
# two minutes after they are back. Change the station's name in the topic, and the light.
alias: Night light for bed-12
mode: restart
triggers:
  - trigger: mqtt
    topic: restbeat/bed-12/bed_state
conditions:
  - condition: template
    value_template: "{{ trigger.payload_json.state is not none }}"
actions:
  - if:
      - condition: template
        value_template: "{{ trigger.payload_json.state in ['sitting_up', 'out'] }}"
    then:
      - condition: sun
        after: sunset
        before: sunrise
      - action: light.turn_on
        target: {entity_id: light.bedroom_floor}
        data: {brightness_pct: 15}
    else:
      - delay: "00:02:00"
      - action: light.turn_off
        target: {entity_id: light.bedroom_floor}
