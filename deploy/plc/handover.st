(* The PLC's side of the handover, for one suction group. Call it once in every scan.

   It decides whose suction setpoint is in force, and holds that within the PLC's own limits
   and ramps. It replaces no safety. Pressures may be in any one unit; times are in seconds.
   With UseRoomSetpoint it does the same for the thermostats, in any one temperature unit.
   The simulator's PLC runs the same logic, and a test compares the two scan by scan. *)
FUNCTION_BLOCK ColdshiftHandover
VAR_INPUT
    Enable : BOOL;            (* the operator's switch *)
    Heartbeat : UINT;         (* written by coldshift; keep it in volatile memory *)
    LocalSetpoint : LREAL;    (* what the PLC would use by itself *)
    MinSetpoint : LREAL;
    MaxSetpoint : LREAL;
    MaxFall : LREAL;          (* per second, positive *)
    MaxRise : LREAL;          (* per second, positive *)
    TimeoutSeconds : LREAL;   (* how long the heartbeat may stand still *)
    ScanSeconds : LREAL;      (* since the last call *)
    (* The rest are for the room_setpoint tag. Without it, leave them unconnected. *)
    UseRoomSetpoint : BOOL;
    RoomSetpoint : LREAL;     (* written by coldshift *)
    LocalRoomSetpoint : LREAL; (* what the thermostats would use by themselves *)
    MinRoomSetpoint : LREAL;
    MaxRoomSetpoint : LREAL;
END_VAR
VAR_IN_OUT
    Setpoint : LREAL;         (* written by coldshift; follows the ramp while the PLC controls *)
END_VAR
VAR_OUTPUT
    ActiveSetpoint : LREAL;   (* for the suction loop *)
    Remote : BOOL;            (* coldshift is in control *)
    Precool : BOOL;           (* hold the room thermostats at the floor while this is TRUE *)
    ScanCounter : UINT;       (* for the plc_counter tag *)
    ActiveRoomSetpoint : LREAL; (* for the thermostats, with UseRoomSetpoint *)
    CopyRoomSetpoint : BOOL;  (* in this scan, copy ActiveRoomSetpoint to the tag's register *)
END_VAR
VAR CONSTANT
    (* Thermostats that moved at once would run every coil at the old, low suction. *)
    PrecoolDelaySeconds : LREAL := 900.0;
END_VAR
VAR
    Started : BOOL;
    LastHeartbeat : UINT;
    AliveSeconds : LREAL;
    RemoteSeconds : LREAL;
    Wanted : LREAL;
    CopyDue : BOOL;
END_VAR

IF NOT Started THEN
    (* Whatever the registers kept through a restart, it is neither a heartbeat nor an order. *)
    Started := TRUE;
    LastHeartbeat := Heartbeat;
    ActiveSetpoint := LIMIT(MinSetpoint, LocalSetpoint, MaxSetpoint);
    Setpoint := ActiveSetpoint;
    CopyDue := TRUE;
END_IF;

ScanCounter := (ScanCounter + 1) MOD 32768;

IF Heartbeat <> LastHeartbeat THEN
    LastHeartbeat := Heartbeat;
    AliveSeconds := TimeoutSeconds;
ELSE
    AliveSeconds := MAX(0.0, AliveSeconds - ScanSeconds);
END_IF;
Remote := Enable AND (AliveSeconds > 0.0);

IF Remote THEN
    RemoteSeconds := MIN(RemoteSeconds + ScanSeconds, PrecoolDelaySeconds);
ELSE
    RemoteSeconds := 0.0;
END_IF;
Precool := (RemoteSeconds >= PrecoolDelaySeconds) AND NOT UseRoomSetpoint;

(* Only a NaN differs from itself, and one must never reach the suction loop. *)
IF Remote AND (Setpoint = Setpoint) THEN
    Wanted := Setpoint;
ELSE
    Wanted := LocalSetpoint;
END_IF;
Wanted := LIMIT(MinSetpoint, Wanted, MaxSetpoint);
Wanted := MAX(Wanted, ActiveSetpoint - MaxFall * ScanSeconds);
Wanted := MIN(Wanted, ActiveSetpoint + MaxRise * ScanSeconds);

IF NOT Remote AND (Wanted <> ActiveSetpoint) THEN
    Setpoint := Wanted;       (* so that coldshift starts without a bump *)
END_IF;
ActiveSetpoint := Wanted;

IF UseRoomSetpoint THEN
    (* Not in every scan: coldshift must be able to mend the register before its first heartbeat. *)
    CopyDue := CopyDue OR (LocalRoomSetpoint <> ActiveRoomSetpoint);
    CopyRoomSetpoint := NOT Remote AND (CopyDue OR (RoomSetpoint <> RoomSetpoint));
    CopyDue := Remote;
    IF Remote AND (RoomSetpoint = RoomSetpoint) THEN
        ActiveRoomSetpoint := LIMIT(MinRoomSetpoint, RoomSetpoint, MaxRoomSetpoint);
    ELSE
        ActiveRoomSetpoint := LocalRoomSetpoint;
    END_IF;
ELSE
    CopyRoomSetpoint := FALSE;
END_IF;
END_FUNCTION_BLOCK
