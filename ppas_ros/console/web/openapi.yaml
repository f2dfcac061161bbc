openapi: 3.1.0
info:
  title: ppas_ros console
  version: "1"
  description: >-
    Watch a fleet of robots, and give it goals and tasks. Places are in metres and radians of the map frame.
    A token is needed if the console was started with one. Replies may gain fields in later releases.
security: [{}, {token: []}]

# Parts that are written once and used below. They are left out of what is served.
x-shared:
  refusal: &refusal {$ref: "#/components/responses/Refusal"}
  guarded: &guarded {"400": *refusal, "401": *refusal, "403": *refusal, "429": *refusal}
  read: &read {<<: *guarded, "404": *refusal, "503": *refusal}
  asked: &asked
    {<<: *read, "408": *refusal, "409": *refusal, "413": *refusal, "415": *refusal, "422": *refusal, "504": *refusal}
  accepted: &accepted
    <<: *asked
    "200":
      description: The coordinator has accepted the command.
      content:
        application/json:
          schema: {type: object, required: [accepted], properties: {accepted: {const: true}}}
  task: &task
    description: The task as it stands now.
    content: {application/json: {schema: {$ref: "#/components/schemas/Task"}}}
  robot: &robot [{name: name, in: path, required: true, schema: {type: string}, example: robot1}]
  zone: &zone [{name: name, in: path, required: true, schema: {type: string}, example: aisle}]
  id: &id [{name: id, in: path, required: true, schema: {type: string}, example: order-17}]
  after: &after {name: after, in: query, schema: &serial {type: integer, minimum: 0, maximum: 9007199254740991}}
  limit: &limit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
  since: &since {name: since, in: query, schema: {type: string}, description: "Seconds since 1970, or ISO 8601."}
  until: &until {<<: *since, name: until}
  of_robot: &of_robot {name: robot, in: query, schema: {type: string, maxLength: 256}}
  of_task: &of_task {<<: *of_robot, name: task_id}
  kinds: &kinds {enum: [task, goal, fault, recovery, command, start, warning]}
  searched: &searched {<<: *read, "504": *refusal}
  site: &site
    <<: *asked
    "200":
      description: The site as it is in force now, or in a preview as it would be.
      content: {application/json: {schema: {$ref: "#/components/schemas/Site"}}}
  change: &change
    required: true
    content:
      application/json:
        schema: {$ref: "#/components/schemas/SiteChange"}
        example: {stations: {bay: {pose: [4, 2, 0]}}}
  doors: &doors {type: array, items: {$ref: "#/components/schemas/Door"}}
  numbers: &numbers {type: array, items: {type: number}}
  was: &was {type: string, description: "Its name so far, if it is being renamed."}
  texts: &texts {type: array, items: {type: string}}
  line: &line {$ref: "#/components/schemas/Line"}
  pose: &pose {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: "x, y and yaw."}

paths:
  /api/v1/health:
    get:
      operationId: getHealth
      summary: Whether the console hears its coordinator. If not, it answers 503.
      security: []
      responses:
        <<: *read
        "200":
          description: Both run.
          content:
            application/json:
              schema: {type: object, required: [healthy], properties: {healthy: {const: true}}}
  /api/v1/status:
    get:
      operationId: getStatus
      summary: The fleet and its robots now. Old data is never given, but 503 instead.
      parameters:
        - name: after
          in: query
          description: The serial of the last reply. The request then waits up to a second for a newer one.
          schema: {type: integer, minimum: 0, maximum: 9007199254740991}
      responses:
        <<: *read
        "200":
          description: The status.
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
  /api/v1/layout:
    get:
      operationId: getLayout
      summary: The floor, lanes, stations and zones.
      responses:
        <<: *read
        "200":
          description: The layout.
          content: {application/json: {schema: {$ref: "#/components/schemas/Layout"}}}
  /api/v1/routes:
    get:
      operationId: getRoutes
      summary: Where each robot is planned to drive.
      responses:
        <<: *read
        "200":
          description: The routes, by robot. A robot with no route is left out.
          content:
            application/json:
              schema:
                type: object
                required: [routes]
                properties: {routes: {type: object, additionalProperties: *line}}
  /api/v1/events:
    get:
      operationId: streamEvents
      summary: Changes, as server-sent events.
      description: >-
        `status` holds the whole status, and comes first and whenever the coordinator is back. `lost` says
        that the coordinator is not heard. `fleet` follows a change of its state, closed zones or goals reached.
        `robot` holds a Robot whose state, goal, hold, error, duty or task has changed, `removed` the name of
        one that is gone. The history's events come too, each under its kind and with its id: `task` holds a Task,
        and the others an Event. With `Last-Event-ID` these go on from that id, and `missed` says that some
        are no longer kept.
      parameters:
        - {<<: *after, description: "In place of `Last-Event-ID`, which goes first."}
        - name: limit
          in: query
          description: End the stream after this many events.
          schema: {type: integer, minimum: 1, maximum: 9007199254740991}
      responses:
        <<: *guarded
        "200":
          description: The stream.
          content: {text/event-stream: {}}
  /api/v1/history:
    get:
      operationId: getHistory
      summary: Events, oldest first. Ask again with the last id as `after`, until a page is empty.
      parameters:
        - *after
        - *limit
        - *since
        - *until
        - *of_robot
        - *of_task
        - {name: kind, in: query, schema: *kinds}
        - {<<: *of_robot, name: text, description: A part of the message.}
      responses:
        <<: *searched
        "200":
          description: A page of events.
          content:
            application/json:
              schema:
                type: object
                required: [events, missed]
                properties:
                  events: {type: array, items: {$ref: "#/components/schemas/Event"}}
                  missed: {type: boolean, description: Whether some events beyond `after` are no longer kept.}
  /api/v1/figures:
    get:
      operationId: getFigures
      summary: How the tasks have gone since a time, or for as long as they are kept.
      parameters: [*since]
      responses:
        <<: *searched
        "200":
          description: The figures.
          content:
            application/json:
              schema:
                type: object
                required: [seconds, done, failed, cancelled, mean_wait, longest_wait, worked, robot_use]
                properties:
                  seconds: {type: number, description: "That they cover, which are fewer if the history begins later."}
                  done: {type: integer}
                  failed: {type: integer}
                  cancelled: {type: integer}
                  mean_wait: {type: number, description: Seconds from when a done task fell due until its first stop.}
                  longest_wait: {type: number}
                  worked: {type: number, description: "Seconds for which robots had a task, added up."}
                  robot_use: {type: number, description: That as a share of the time of today's robots.}
  /api/v1/waits:
    get:
      operationId: getWaits
      summary: Where robots have waited and for what, from the full hour before `since`, for up to a day.
      parameters: [*since]
      responses:
        <<: *searched
        "200":
          description: The waits. Each share is of the time for which robots were under way.
          content:
            application/json:
              schema:
                type: object
                required: [seconds, share, worst, cell, heat]
                properties:
                  seconds: {type: number, description: "For which robots were under way, added up."}
                  share: {type: number}
                  worst:
                    type: array
                    items:
                      type: object
                      required: [kind, name, position, seconds, share]
                      properties:
                        kind: {enum: [station, door, zone, passage]}
                        name: {type: string, description: "Of a passage: a zone or a station near it, or empty."}
                        position: {<<: *numbers, type: [array, "null"]}
                        seconds: {type: number}
                        share: {type: number}
                  cell: {type: number, description: The side of a square of the heat map.}
                  heat: {type: array, items: *numbers, description: "The x, y and seconds of each square."}
  /api/v1/replay:
    get:
      operationId: getReplay
      summary: The last five minutes, or up to ten from `since` on, as a page that needs nothing else.
      parameters: [*since, *until, {name: robot, in: query, schema: {type: string}, description: The one on which it opens.}]
      responses:
        <<: *searched
        "200": {description: The replay., content: {text/html: {schema: {type: string}}}}
  /api/v1/openapi.json:
    get:
      operationId: getDescription
      summary: This description.
      security: []
      responses:
        <<: *guarded
        "200": {description: OpenAPI., content: {application/json: {schema: {type: object}}}}
  /metrics:
    get:
      operationId: getMetrics
      summary: Metrics for Prometheus.
      responses:
        <<: *guarded
        "200": {description: Prometheus's text format., content: {text/plain: {schema: {type: string}}}}

  /api/v1/pause:
    post: {operationId: pause, summary: Grant nothing more. Each robot stops at the end of its grant., responses: *accepted}
  /api/v1/resume:
    post: {operationId: resume, summary: End a pause., responses: *accepted}

  /api/v1/robots/{name}:
    parameters: *robot
    get:
      operationId: getRobot
      summary: One robot now.
      responses:
        <<: *read
        "200":
          description: The robot.
          content: {application/json: {schema: {$ref: "#/components/schemas/Robot"}}}
    put:
      operationId: addRobot
      summary: Add a robot. The whole fleet waits for its first pose.
      responses: *accepted
    delete:
      operationId: removeRobot
      summary: Forget a robot, fail the tasks that need it and free its space. Take it off the floor first.
      responses: *accepted
  /api/v1/robots/{name}/goal:
    parameters: *robot
    post:
      operationId: sendRobot
      summary: Send a robot to a pose or a station. A goal that fails later shows as the robot's `error`.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Goal"}, example: {station: dock_a}}}
      responses: *accepted
  /api/v1/robots/{name}/cancel:
    parameters: *robot
    post: {operationId: cancelGoal, summary: Cancel a robot's goal., responses: *accepted}
  /api/v1/robots/{name}/hold:
    parameters: *robot
    post: {operationId: holdRobot, summary: Keep a robot still. It does not make way., responses: *accepted}
  /api/v1/robots/{name}/release:
    parameters: *robot
    post: {operationId: releaseRobot, summary: End a hold., responses: *accepted}
  /api/v1/robots/{name}/confirm_pose:
    parameters: *robot
    post: {operationId: confirmPose, summary: Believe the new place of a robot that is lost., responses: *accepted}
  /api/v1/robots/{name}/charge:
    parameters: *robot
    post: {operationId: chargeRobot, summary: Send a robot to charge., responses: *accepted}
  /api/v1/robots/{name}/confirm_unloaded:
    parameters: *robot
    post:
      operationId: confirmUnloaded
      summary: Say that a robot no longer carries the load of a task that was cancelled or has failed.
      responses: *accepted

  /api/v1/zones/{name}/close:
    parameters: *zone
    post: {operationId: closeZone, summary: Close a zone or a named lane., responses: *accepted}
  /api/v1/zones/{name}/open:
    parameters: *zone
    post: {operationId: openZone, summary: Reopen a zone or a named lane., responses: *accepted}
  /api/v1/zones/{name}:
    parameters: *zone
    put:
      operationId: putZone
      summary: Add a zone, or replace one with all its rules.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Zone"}, example: {box: [7, 0, 8, 6]}}}
      responses: *site
    delete: {operationId: deleteZone, summary: Delete a zone., responses: *site}
  /api/v1/stations/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string}, example: bay}]
    put:
      operationId: putStation
      summary: Add, move or rename a station.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Station"}, example: {pose: [4, 2, 0]}}}
      responses: *site
    delete: {operationId: deleteStation, summary: Delete a station., responses: *site}
  /api/v1/site:
    get: {operationId: getSite, summary: "The stations and zones, with their version.", responses: *site}
    patch:
      operationId: changeSite
      summary: Change several at once, or none. The answer comes when the change is saved and in force.
      requestBody: *change
      responses: *site
  /api/v1/site/preview:
    post: {operationId: previewSite, summary: What would come of a change., requestBody: *change, responses: *site}

  /api/v1/doors:
    get:
      operationId: getDoors
      summary: Each door, and whether it is asked for.
      responses:
        <<: *read
        "200":
          description: The doors.
          content: {application/json: {schema: {type: object, required: [doors], properties: {doors: *doors}}}}
  /api/v1/doors/{name}:
    parameters: *zone
    put:
      operationId: setDoor
      summary: Say whether a door is wholly open. Send it at each change, and at least once a second.
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, additionalProperties: false, required: [is_open], properties: {is_open: {type: boolean}}}
      responses: *accepted

  /api/v1/tasks:
    get:
      operationId: listTasks
      summary: Every open task, and the last that have ended.
      description: >-
        With any of its parameters, it searches all tasks that are kept, and gives a page of them in the order in which
        they came. Ask again with the last `number` as `after`, until a page is empty. A task is found if it was
        open at any time from `since` to `until`.
      parameters:
        - *after
        - *limit
        - *since
        - *until
        - *of_robot
        - *of_task
        - {<<: *of_robot, name: station}
        - {<<: *of_robot, name: text, description: "Words that are all part of its id, state, robot, stations or detail."}
        - {<<: *after, name: before, description: "The page is then of the last tasks below this number, newest first."}
        - name: state
          in: query
          schema: {enum: [open, ended, queued, assigned, at_stop, carrying, interrupted, done, failed, cancelled]}
      responses:
        <<: *searched
        "200":
          description: The tasks, and how many have ended in each way.
          content:
            application/json:
              schema:
                type: object
                required: [done, failed, cancelled, tasks]
                properties:
                  done: {type: integer}
                  failed: {type: integer}
                  cancelled: {type: integer}
                  tasks: {type: array, items: {$ref: "#/components/schemas/Task"}}
    post:
      operationId: submitTask
      summary: Queue a task. With an id of your own, sending it again is harmless.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/NewTask"}
            example: {id: order-17, stops: [pick_a, {station: dock_a, dwell: 5}]}
      responses: {<<: *asked, "201": *task}
  /api/v1/tasks/{id}:
    parameters: *id
    get: {operationId: getTask, summary: One task., responses: {<<: *asked, "200": *task}}
  /api/v1/tasks/{id}/cancel:
    parameters: *id
    post: {operationId: cancelTask, summary: Cancel a task., responses: {<<: *asked, "200": *task}}
  /api/v1/tasks/{id}/confirm:
    parameters: *id
    post:
      operationId: confirmStop
      summary: Say that the work at a stop is done, or has failed.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [stop]
              properties:
                stop: {type: integer, minimum: 0, maximum: 31, description: The index of the stop.}
                failed: {type: boolean}
                detail: {type: string, maxLength: 2048, description: Why it failed.}
      responses: {<<: *asked, "200": *task}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  responses:
    Refusal:
      description: The request was refused. After 504, it is not known whether it was carried out.
      content:
        application/json:
          schema:
            type: object
            required: [error, message]
            properties:
              error: {type: string, description: "A word for programs, such as `goal_in_obstacle`."}
              message: {type: string, description: The cause in words.}
  schemas:
    Line:
      type: array
      items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
    Goal:
      oneOf:
        - type: object
          additionalProperties: false
          required: [pose]
          properties:
            pose:
              type: array
              description: x, y and yaw. A yaw that is left out is 0.
              items: {type: number, minimum: -100000000, maximum: 100000000}
              minItems: 2
              maxItems: 3
        - type: object
          additionalProperties: false
          required: [station]
          properties: {station: {type: string, minLength: 1}}
    Stop:
      type: object
      additionalProperties: false
      required: [station]
      properties:
        station: {type: string}
        dwell: {type: number, minimum: 0, maximum: 86400, description: The least seconds for which it is held.}
        confirm: {type: boolean, description: Also hold the robot until the stop is confirmed.}
        action: {type: string, maxLength: 128, description: Work for the robot's driver.}
        parameters: {type: object, description: Those of the action.}
    NewTask:
      type: object
      additionalProperties: false
      required: [stops]
      properties:
        stops:
          type: array
          minItems: 1
          maxItems: 32
          items: {oneOf: [{type: string, description: A station.}, {$ref: "#/components/schemas/Stop"}]}
        id: {type: string, maxLength: 128, description: "If left out, one is made."}
        priority: {type: integer, minimum: -1000, maximum: 1000, description: Higher goes first.}
        robot: {type: string, description: The only robot that may do it.}
        earliest_start: {type: number, minimum: 0, description: On the clock of the status's `time`.}
    Task:
      type: object
      required: [id, state, stops, priority, earliest_start, wanted_robot, robot, stop, awaits_confirmation,
                 detail, error, submitted, begun, ended]
      properties:
        id: {type: string}
        state: {enum: [queued, assigned, at_stop, carrying, interrupted, done, failed, cancelled]}
        stops: {type: array, items: {$ref: "#/components/schemas/Stop"}}
        priority: {type: integer}
        earliest_start: {type: number}
        wanted_robot: {type: string, description: The `robot` that it was submitted with.}
        robot: {type: string, description: "The robot that has it, or empty."}
        stop: {type: integer, description: The index of the stop that the robot is at or bound for.}
        awaits_confirmation: {type: boolean}
        detail: {type: string}
        error: {type: string, description: "Why it ended without being done, or empty."}
        submitted: {type: number}
        begun: {type: [number, "null"]}
        ended: {type: [number, "null"]}
        number: {type: integer, description: "In a search: its place among all tasks."}
        submitted_at: {type: number, description: "In a search: seconds since 1970."}
        changed_at: {type: number, description: "In a search: seconds since 1970."}
    Event:
      type: object
      required: [id, time, kind, robot, task_id, message]
      properties:
        id: *serial
        time: {type: number, description: Seconds since 1970 on the coordinator's machine.}
        kind: *kinds
        robot: {type: string, description: "The robot that it concerns, or empty."}
        task_id: {type: string, description: "The task that it concerns, or empty."}
        message: {type: string}
        task: {$ref: "#/components/schemas/Task"}
        outcome: {type: string, description: "Of a goal: `reached`, or why not."}
        owner: {type: string, description: "Of a goal: `operator` or `tasks`."}
        state: {type: string, description: The fault that has begun or ended.}
        command: {type: string, description: The name of its ROS service.}
        origin: {type: string, description: Where a command came from.}
        refusal: {type: string, description: "Why it was refused, or empty."}
        version: {type: string, description: Of the coordinator that has started.}
    Robot:
      type: object
      required: [name, state, fault, detail, pose, goal, grant, held, waiting_for, error, battery, duty, task,
                 activity, station, reason, on_hold, must_charge, arrival]
      properties:
        name: {type: string}
        state: {enum: [unseen, idle, moving, waiting, arrived, stalled, silent, strayed, blocked, held, lost]}
        fault: {type: boolean, description: Whether the state needs someone's attention.}
        detail: {type: string}
        pose: {<<: *pose, type: [array, "null"]}
        goal: {<<: *pose, type: [array, "null"]}
        grant: *line
        held: {type: boolean}
        waiting_for: *texts
        error: {type: string, description: "Why its last goal was refused or failed, or empty."}
        battery: {type: [number, "null"], description: From 0 to 1.}
        duty: {enum: [idle, on_task, to_charger, charging, to_parking, parked, unavailable, null]}
        task: {type: string, description: "The id of its task, or empty."}
        activity:
          description: What it is busy with, whether or not it gets on.
          enum: [fetching, loading, carrying, unloading, working, to_charger, charging, to_parking, parked, to_goal,
                 arrived, making_way, idle]
        station: {type: string, description: "The station of its duty, or empty."}
        reason:
          description: Why it is in its state.
          enum: [none, unseen, silent, driver_fault, lost, strayed, obstructed, recalled, off_goal, too_close, held,
                 closed, no_way, goal_taken, traffic, fleet, plan, making_way, door, full, step]
        on_hold: {type: boolean, description: "Whether an operator holds it, and not only its work."}
        must_charge: {type: boolean}
        arrival: {<<: *pose, type: [array, "null"], description: "The x, y and `time` at which it last reached a goal."}
    Door:
      type: object
      required: [name, is_wanted, is_open, is_silent, is_barred]
      properties:
        name: {type: string}
        is_wanted: {type: boolean, description: "Whether it is to open, or to stay open."}
        is_open: {type: boolean}
        is_silent: {type: boolean}
        is_barred: {type: boolean, description: Whether it has stayed shut for so long that plans go round it.}
    Station:
      type: object
      additionalProperties: false
      required: [pose]
      properties:
        pose: {<<: *pose, minItems: 2}
        kind: {enum: [station, charger, parking], description: "If left out, it stays what it is."}
        approach:
          type: number
          minimum: 0
          maximum: 50
          description: "The last metres, which are driven straight along the pose's yaw. 0 is none. If left out, it stays what it is."
        was: *was
    Zone:
      type: object
      additionalProperties: false
      description: It has either `box` or `polygon`.
      properties:
        box: {<<: *numbers, minItems: 4, maxItems: 4, description: The x and y of two opposite corners.}
        polygon: *line
        speed_limit: {type: number, minimum: 0.01, maximum: 20}
        one_way: {type: number, description: The heading of its traffic.}
        no_waiting: {type: boolean}
        door: {type: boolean}
        capacity: {type: integer, minimum: 1}
        was: *was
    SiteChange:
      type: object
      additionalProperties: false
      description: What is null is deleted, and what is not named stays as it is.
      properties:
        stations: {type: object, additionalProperties: {oneOf: [{$ref: "#/components/schemas/Station"}, {type: "null"}]}}
        zones: {type: object, additionalProperties: {oneOf: [{$ref: "#/components/schemas/Zone"}, {type: "null"}]}}
        version: {type: integer, minimum: 0, description: Refuse the change if the site has another version.}
        reload: {type: boolean, description: Start from the stations and zones that the fleet file has now.}
    Site:
      type: object
      required: [version, stations, zones, is_kept]
      properties:
        version: {type: integer}
        stations: {type: object, additionalProperties: {$ref: "#/components/schemas/Station"}}
        zones: {type: object, additionalProperties: {$ref: "#/components/schemas/Zone"}}
        is_kept: {type: boolean, description: "Whether there is a fleet file, in which changes survive a restart."}
        objections: {<<: *texts, description: "In a preview: why the change would be refused."}
        troubles:
          type: object
          description: "In a preview: by station, why robots cannot get there."
          additionalProperties: {type: object, properties: {text: {type: string}, is_fatal: {type: boolean}}}
        lanes: {<<: *numbers, description: "In a preview: as in the layout."}
        one_way: {type: array, items: {type: integer}}
    Concern:
      type: object
      description: One thing that needs a person. Later releases may add codes.
      required: [key, code, since, is_urgent, robots, waiting, tasks, task_count, places, position, stop, detail]
      properties:
        key: {type: string, description: It is the same for as long as the cause lasts.}
        code: {type: string}
        since: {type: number, description: On the clock of `taken_at`.}
        is_urgent: {type: boolean}
        robots: {<<: *texts, description: Those that it is about.}
        waiting: {<<: *texts, description: The robots that only wait because of it.}
        tasks: {<<: *texts, description: The first 100 tasks that it is about or holds up.}
        task_count: {type: integer}
        places: {<<: *texts, description: Its zones or its station.}
        position: {type: [array, "null"], items: {type: number}, description: The x and y of a blockage.}
        stop: {type: integer, description: The index of a stop that waits for a person.}
        detail: {type: string}
    Status:
      type: object
      required: [age, waited, may_operate, serial, layout_serial, tasks_serial, routes_serial, time, taken_at,
                 stale_after, state, waiting_for, warnings, goals_reached, closed, goals_per_minute, concerns,
                 doors, robots]
      properties:
        age: {type: number, description: Seconds since the console heard this.}
        waited: {type: number, description: Seconds for which the request was held.}
        may_operate: {type: boolean, description: Whether this client may send commands.}
        serial: {type: integer, description: Changes with each status.}
        layout_serial: {type: integer, description: "Changes with the layout, and is 0 while there is none."}
        tasks_serial: {type: integer, description: Changes with the tasks.}
        routes_serial: {type: integer, description: Changes with the routes.}
        time: {type: number, description: "Seconds on the fleet's clock, which may be simulated."}
        taken_at: {type: number, description: Seconds since 1970 on the coordinator's machine.}
        stale_after: {type: number, description: The age from which this must not be shown as live.}
        state: {enum: [waiting_for_map, waiting_for_robots, idle, planning, executing, paused, blocked]}
        waiting_for: {type: string}
        warnings: *texts
        goals_reached: {type: integer}
        closed: *texts
        goals_per_minute:
          type: array
          items: {type: integer}
          description: The goals reached in each of up to 15 minutes. The last one ends now.
        doors: *doors
        concerns: {type: array, items: {$ref: "#/components/schemas/Concern"}}
        robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
    Layout:
      type: object
      required: [bounds, map, robot_radius, bodies, lanes, one_way, stations, zones]
      properties:
        bounds: {type: array, items: {type: number}, description: "Left, bottom, right and top."}
        map:
          type: object
          required: [image, resolution, origin]
          properties:
            image: {type: string, description: A PNG as a data URL. Its first row is the map's bottom row.}
            resolution: {type: number}
            origin: *pose
        robot_radius: {type: number}
        bodies:
          type: array
          description: The robots that are not plain discs of `robot_radius`.
          items:
            type: object
            required: [name, radius, outline, reverses]
            properties:
              name: {type: string}
              radius: {type: number, description: "Of its disc, or of its outline's turning circle."}
              outline: {<<: *line, description: "Its corners, with x ahead and y to the left. Empty for a disc."}
              reverses: {type: boolean}
        lanes: {type: array, items: {type: number}, description: "Four numbers a lane: x and y of each end."}
        one_way: {type: array, items: {type: integer}, description: The lanes that only lead from first end to second.}
        stations:
          type: array
          items:
            type: object
            required: [name, pose, kind]
            properties:
              name: {type: string}
              pose: *pose
              kind: {enum: [station, charger, parking]}
              approach: {type: number, description: "In metres, if it has one."}
        zones:
          type: array
          items:
            type: object
            required: [name, is_area, lines, rules]
            properties:
              name: {type: string}
              is_area: {type: boolean, description: "Whether `lines` is one polygon, or else lanes."}
              lines: {type: array, items: *line}
              rules: {type: string}
